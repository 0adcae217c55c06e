import { errorCode, errorMessage, errorStack } from '#core';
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
    // An error without a code is a bug, which its stack helps to find.
    const isExpected = errorCode(error) !== undefined;
    output.error(
      isExpected && !process.env.ROOKERY_DEBUG
        ? errorMessage(error)
        : errorStack(error).replace(/^Error: /, ''),
    );
    return errorCode(error) === 'cli.usage' ? 2 : 1;
  }
}

/** The system keeps only the last byte of a code, so 256 would pass for a success. */
function exitCodeOf(result: unknown): number {
  if (typeof result !== 'number') return result === false ? 1 : 0;
  return Number.isInteger(result) && result >= 0 && result <= 255 ? result : 1;
}
