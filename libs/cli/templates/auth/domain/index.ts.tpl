// All that other domains may import from this one.
export { {{camel}}Module } from './{{kebab}}.module.js';
export type { Account } from './entities/account.js';
