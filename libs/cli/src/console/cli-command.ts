import type { CommandDefinition, CommandInput } from './command.types.js';
import type { Invocation } from './invocation.js';

/** Anything that can be typed after `rookery`: built in, a generator, or the app's own. */
export interface CliCommand {
  readonly definition: CommandDefinition;
  run(input: Record<string, unknown>, invocation: Invocation): unknown;
}

export function cliCommand<const Definition extends CommandDefinition>(
  definition: Definition,
  run: (input: CommandInput<Definition>, invocation: Invocation) => unknown,
): CliCommand {
  return {
    definition,
    run: (input, invocation) => run(input as CommandInput<Definition>, invocation),
  };
}

/** The option that every report takes. */
export const json = { type: 'boolean', description: 'print JSON' } as const;
