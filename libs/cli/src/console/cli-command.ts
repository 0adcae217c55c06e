import type { CommandDefinition, CommandInput } from './command.types.js';
import type { Session } from './session.js';

/** Anything that can be typed after `rookery`: built in, a generator, or the app's own. */
export interface CliCommand {
  readonly definition: CommandDefinition;
  run(input: Record<string, unknown>, session: Session): unknown;
}

export function cliCommand<const Definition extends CommandDefinition>(
  definition: Definition,
  run: (input: CommandInput<Definition>, session: Session) => unknown,
): CliCommand {
  return { definition, run: (input, session) => run(input as CommandInput<Definition>, session) };
}

/** The option that every report takes. */
export const json = { type: 'boolean', description: 'print JSON' } as const;
