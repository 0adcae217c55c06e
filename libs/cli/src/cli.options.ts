import type { INestApplicationContext } from '@nestjs/common';
import type { OutputStream } from './console/terminal.js';

/** The options of `runCli`. */
export interface CliOptions {
  /** Where the project is sought. Default: the working directory. */
  directory?: string;
  /** A running app to use, and to leave open. Default: the project's is booted when needed. */
  app?: INestApplicationContext;
  /** Where results go. Default: the process's own. */
  stdout?: OutputStream;
  /** Where warnings, errors and progress go. Default: the process's own. */
  stderr?: OutputStream;
  /** Stops `queue:work`, as Ctrl+C does. */
  signal?: AbortSignal;
}
