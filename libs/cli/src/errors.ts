import { RookeryError } from 'nestjs-rookery/core';

/** The command line is wrong. A command that throws it exits with 2. */
export class UsageError extends RookeryError {
  constructor(problem: string) {
    super(problem, { code: 'cli.usage', kind: 'invalid' });
  }
}

/** A command cannot do its work. It exits with 1, and prints the message without a stack. */
export class CommandError extends RookeryError {
  constructor(problem: string, cause?: unknown) {
    super(problem, { code: 'cli.failed', cause });
  }
}
