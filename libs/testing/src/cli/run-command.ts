import type { INestApplicationContext } from '@nestjs/common';
import type { CliOptions } from 'nestjs-rookery/cli';
import { CommandResult } from './command-result.js';

export type RunCommandOptions = Pick<CliOptions, 'directory' | 'signal'>;

/** Runs a command in this process, on a running app. Quotes in a text group words, as in a shell. */
export async function runCommand(
  app: INestApplicationContext | { readonly nest: INestApplicationContext } | undefined,
  command: string | readonly string[],
  options: RunCommandOptions = {},
): Promise<CommandResult> {
  const { runCli } = await import('nestjs-rookery/cli');
  const argv = typeof command === 'string' ? splitWords(command) : command;
  const printed = { stdout: '', stderr: '', both: '' };
  const recorder = (stream: 'stdout' | 'stderr') => ({
    write: (text: string): void => {
      printed[stream] += text;
      printed.both += text;
    },
  });
  const exitCode = await runCli(argv, {
    ...options,
    app: app && 'nest' in app ? app.nest : app,
    stdout: recorder('stdout'),
    stderr: recorder('stderr'),
  });
  return new CommandResult(argv.join(' '), exitCode, printed.stdout, printed.stderr, printed.both);
}

function splitWords(command: string): string[] {
  const words = command.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}
