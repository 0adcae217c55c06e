import type { INestApplicationContext } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { OptionsError, RequestContext } from 'nestjs-rookery/core';
import { Discovery } from '#core';
import { COMMAND } from '../console/as-command.decorator.js';
import type { CliCommand } from '../console/cli-command.js';
import type { Command, CommandDefinition } from '../console/command.types.js';
import { findService } from './find-service.js';

/** The app's `@AsCommand` providers. `taken` are the names of the built-in commands. */
export function appCommands(app: INestApplicationContext, taken: readonly string[]): CliCommand[] {
  const owners = new Map([...taken, 'help'].map((name) => [name, 'a built-in command']));
  const found = new Discovery(app.get(ModulesContainer)).classes<CommandDefinition>(COMMAND);
  // A class that two modules provide is one command.
  const byClass = new Map(found.toReversed().map((one) => [one.instance.constructor, one]));
  return [...byClass.values()]
    .map(({ instance, mark: definition }): CliCommand => {
      const owner = owners.get(definition.name);
      if (owner) {
        const problem = `${owner} already has the name '${definition.name}'. Choose another.`;
        throw new OptionsError(`@AsCommand() on ${instance.constructor.name}`, problem);
      }
      owners.set(definition.name, instance.constructor.name);
      const command = instance as Command<Record<string, unknown>>;
      return {
        definition,
        run: (input, { output }) => inContext(app, () => command.run(input, output)),
      };
    })
    .sort((a, b) => (a.definition.name < b.definition.name ? -1 : 1));
}

/** Like a job, a command has a request id of its own, and may set a locale or a user. */
function inContext(app: INestApplicationContext, work: () => unknown): unknown {
  const context = findService(app, RequestContext);
  return context ? context.run({}, work) : work();
}
