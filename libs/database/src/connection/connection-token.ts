import type { ClientClass } from '../database.options.js';

const TOKEN = Symbol('connection token');

/** The token of the Connection behind a client class, by which a repository finds it. */
export function connectionToken(client: ClientClass): symbol {
  if (!Reflect.hasOwnMetadata(TOKEN, client)) {
    const hint = `${client.name}'s connection: give this class to DatabaseModule as 'client'`;
    Reflect.defineMetadata(TOKEN, Symbol(hint), client);
  }
  return Reflect.getOwnMetadata(TOKEN, client) as symbol;
}
