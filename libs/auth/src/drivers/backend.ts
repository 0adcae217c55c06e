import type { FeatureStore } from './feature-store.js';
import type { AuthStores } from './stores.js';

/** Memory, the database or Redis. Only the stores that the app uses there are made. */
export type Backend = {
  readonly label: string;
  /** Undefined if the feature has no store for this backend. */
  feature<Store>(store: FeatureStore<Store>): Promise<Store> | undefined;
} & {
  readonly [Name in keyof AuthStores]: () => AuthStores[Name];
};

export type DatabaseBackend = Backend & {
  /** Whether these are kept in the database, if the app has not chosen a store. */
  readonly takesSessions: boolean;
  readonly takesTokens: boolean;
};
