import { errorCode, errorMessage, errorStack, takeLogged } from '#core';
import type { CliOptions } from './cli.options.js';
import { CommandOutput } from './console/output.js';

/** Runs what follows `rookery` on a command line, and gives the exit code. It never rejects. */
export async function runCli(argv: readonly string[], options: CliOptions = {}): Promise<number> {
  const {
    directory = process.cwd(),
    stdout = process.stdout,
    stderr = process.stderr,
    app,
    signal,
  } = options;
  // An app imports this library for @AsCommand, and should not pay for the rest.
  const { Invocation } = await import('./console/invocation.js');
  const { findCommands } = await import('./console/find-commands.js');
  const { parseCommandLine } = await import('./console/parse-command-line.js');
  const output = new CommandOutput(stdout, stderr);
  const invocation = new Invocation(output, { directory, app, signal });
  try {
    try {
      const line = parseCommandLine(argv, await findCommands(argv, invocation), { stdout, stderr });
      return 'exitCode' in line
        ? line.exitCode
        : exitCodeOf(await line.command.run(line.input, invocation));
    } finally {
      output.finishProgress();
      await invocation.close();
    }
  } catch (error) {
    output.error(describeFailure(error, { showsLog: app === undefined }));
    return errorCode(error) === 'cli.usage' ? 2 : 1;
  }
}

/** `showsLog` is whether the app logs to this terminal, as one does that the command has booted. */
function describeFailure(error: unknown, { showsLog }: { showsLog: boolean }): string {
  const stack = errorStack(error).replace(/^Error: /, '');
  if (process.env.ROOKERY_DEBUG) return stack;
  const logged = showsLog ? takeLogged(error) : undefined;
  if (logged) return `${logged.summary}, as logged before. Set ROOKERY_DEBUG=1 to see the stack.`;
  // An error without a code is a bug, which its stack helps to find.
  return errorCode(error) === undefined ? stack : errorMessage(error);
}

/** The system keeps only the last byte of a code, so 256 would pass for a success. */
function exitCodeOf(result: unknown): number {
  if (typeof result !== 'number') return result === false ? 1 : 0;
  return Number.isInteger(result) && result >= 0 && result <= 255 ? result : 1;
}
