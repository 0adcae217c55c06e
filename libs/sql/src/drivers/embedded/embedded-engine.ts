import { Logger } from '@nestjs/common';
import type { PGlite } from '@electric-sql/pglite';
import { InvalidQueryError } from '../../errors.js';
import { dumpPglite } from './dump-pglite.js';
import type { GuardedPglite } from './guarded-pglite.js';
import type { Storage } from './open-pglite.js';
import { Upkeep } from './upkeep.js';

/** PGlite reads the count of a statement's values as a signed 16-bit number. */
const MAX_VALUES = 32_767;
const MAY_CREATE_TYPES = /^\s*(--|\/\*|(CREATE|ALTER|DO|CALL)\b)/i;
/** A query right after these would fix the transaction's snapshot, and forbid further settings. */
const OPENS_TRANSACTION = /^\s*(BEGIN|START|SET|SAVEPOINT)\b/i;

/** Runs statements on PGlite, one at a time, and keeps it fit to run more. */
export class EmbeddedEngine {
  readonly #logger = new Logger('Database');
  #upkeep = new Upkeep();

  constructor(
    private pglite: GuardedPglite,
    private readonly storage: Storage,
  ) {}

  /** Why its session is dead, if it is. */
  get death(): Error | undefined {
    return this.pglite.death;
  }

  async run<T>(text: string, valueCount: number, send: (pglite: PGlite) => Promise<T>): Promise<T> {
    if (valueCount > MAX_VALUES) {
      throw new InvalidQueryError(
        `The embedded database takes at most ${MAX_VALUES} values in a statement, and this one ` +
          `has ${valueCount}. Pass a list as one array: WHERE id = ANY($1).`,
      );
    }
    const { pglite } = this;
    const start = performance.now();
    const result = await send(pglite);
    const workedMs = performance.now() - start;
    if (OPENS_TRANSACTION.test(text) && pglite.isInTransaction()) return result;
    try {
      // PGlite knows only the array types that it found when it last looked.
      if (MAY_CREATE_TYPES.test(text)) await pglite.refreshArrayTypes();
      await this.#upkeep.after(pglite, workedMs);
    } catch (error) {
      // Outside a transaction the statement has been committed, and must not be reported as failed.
      if (pglite.isInTransaction()) throw error;
      this.#logger.warn(`The embedded database's upkeep failed: ${(error as Error).message}`);
    }
    return result;
  }

  /** Starts a dead session anew, from what was committed. Call it only between transactions. */
  async revive(): Promise<void> {
    const { death } = this;
    if (!death) return;
    try {
      this.pglite = await this.storage.reopen(this.pglite);
    } catch (error) {
      this.#logger.error(`${death.message} It did not start again: ${(error as Error).message}`);
      throw death;
    }
    this.#upkeep = new Upkeep();
    this.#logger.warn(`${death.message} It has started again, with all that was committed.`);
  }

  dump(): Promise<string> {
    return dumpPglite(this.pglite);
  }

  close(): Promise<void> {
    return this.storage.close(this.pglite);
  }
}
