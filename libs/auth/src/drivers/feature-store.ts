import type { ExpiredRows } from './database/expired-rows.js';
import type { ApartSql, Sql } from './database/sql.js';
import type { RedisKeys } from './redis/redis-keys.js';

/** What a feature's tables are built on. */
export interface AuthDatabase {
  /** Its statements are committed at once, whatever becomes of the caller's unit of work. */
  readonly independent: ApartSql;
  /** Its statements join the caller's unit of work. */
  readonly transactional: Sql;
  expired(table: string): ExpiredRows;
  /** Stops the boot if the table is absent. `schema` names its files in libs/auth/prisma. */
  requireTable(table: string, schema: string): Promise<void>;
}

/** How to build the store of an optional feature on each backend. Only one of them is called. */
export interface FeatureStore<Store> {
  /** What it holds, for messages, such as `refresh tokens`. */
  readonly name: string;
  /** The app's own, which is used in place of any other. */
  readonly own: Store | undefined;
  memory(): Promise<Store>;
  database(database: AuthDatabase): Promise<Store>;
  redis?(keys: (kind: string) => RedisKeys): Promise<Store>;
}

export interface StoreHandle<Store> {
  /** Call it at boot, so that a missing table is found then. */
  open(): Promise<Store>;
  /** Calls the store under `storeTimeout`. A failure becomes `StoreUnavailableError`. */
  use<T>(call: (store: Store, now: number) => Promise<T>): Promise<T>;
}
