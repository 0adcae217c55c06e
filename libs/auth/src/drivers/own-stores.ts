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
    read.parse(name, `an object with the methods ${METHODS[name].join(', ')}`, (value) => {
      const has = (method: string) => typeof Reflect.get(Object(value), method) === 'function';
      return METHODS[name].every(has) ? (value as AuthStores[Name]) : undefined;
    });
  return { sessions: own('sessions'), tokens: own('tokens'), throttle: own('throttle') };
}
