import { Injectable } from '@nestjs/common';
import { checkDefinition } from './check-definition.js';
import type { Command, CommandDefinition, CommandInput } from './command.types.js';

/** In the global registry, so that the kernel finds commands without importing this library. */
export const COMMAND = Symbol.for('rookery.command');

/** Makes a provider a `rookery` command. Its `run` must accept what the definition declares. */
export function AsCommand<const Definition extends CommandDefinition>(
  definition: Definition,
): (target: new (...dependencies: never[]) => Command<CommandInput<Definition>>) => void {
  return (target) => {
    checkDefinition(`@AsCommand() on ${target.name}`, definition);
    Injectable()(target);
    Reflect.defineMetadata(COMMAND, definition, target);
  };
}
