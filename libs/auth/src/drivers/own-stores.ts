import type { OptionReader } from '#core';
import type { AuthOptions } from '../auth.options.js';
import type { AuthStores } from './stores.js';

const METHODS = {
  sessions: ['find', 'save', 'update', 'delete', 'list'],
  tokens: ['find', 'add', 'touch', 'delete', 'list'],
  throttle: ['increment', 'decrement', 'delete'],
};

export function readOwnStores(options: OptionReader<AuthOptions>): Partial<AuthStores> {
  const read = options.child('stores', ['sessions', 'tokens', 'throttle']);
  const own = <Name extends keyof AuthStores>(name: Name) =>
    readOwnStore(read, name, METHODS[name]);
  return { sessions: own('sessions'), tokens: own('tokens'), throttle: own('throttle') };
}

/** The store that an option holds, if it has all of `methods`. */
export function readOwnStore<Options extends object, Name extends keyof Options & string>(
  read: OptionReader<Options>,
  name: Name,
  methods: readonly string[],
): Options[Name] | undefined {
  return read.parse(name, `an object with the methods ${methods.join(', ')}`, (value) => {
    const has = (method: string) => typeof Reflect.get(Object(value), method) === 'function';
    return methods.every(has) ? (value as Options[Name]) : undefined;
  });
}
