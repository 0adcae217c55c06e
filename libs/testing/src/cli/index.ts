export type { CommandResult } from './command-result.js';
export { runCommand, type RunCommandOptions } from './run-command.js';
