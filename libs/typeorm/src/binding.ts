import type { SqlPool } from 'nestjs-rookery/sql';
import type { Runtime } from '#core';

/** What one data source is bound to. */
export interface Binding {
  readonly pool: SqlPool;
  readonly runtime: Runtime;
  /** Whether a refused value or a violated key stays a `QueryFailedError`. */
  readonly keepsErrors: boolean;
}
