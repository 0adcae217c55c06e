import type { AuthStores } from './stores.js';

/** Memory, the database or Redis. Only the stores that the app uses there are made. */
export type Backend = { readonly label: string } & {
  readonly [Name in keyof AuthStores]: () => AuthStores[Name];
};
