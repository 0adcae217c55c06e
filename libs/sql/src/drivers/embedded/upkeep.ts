import type { PGlite } from '@electric-sql/pglite';

/** How much write-ahead log may gather before a checkpoint frees it. */
const LOG_STEP = 64 * 1024 * 1024;
/** The engine runs on one core, so its working time bounds what it can have written. */
const CHECK_AFTER_MS = 100;

/** Does what a server's background processes do, which PGlite lacks: checkpoints and vacuum. */
export class Upkeep {
  #workedMs = 0;
  #step: number | undefined;
  #needsVacuum = false;

  /** Call it after each statement that succeeded, before the next. */
  async after(pglite: PGlite, workedMs: number): Promise<void> {
    this.#workedMs += workedMs;
    if (this.#step === undefined || this.#workedMs >= CHECK_AFTER_MS) await this.#check(pglite);
    if (!this.#needsVacuum || pglite.isInTransaction()) return;
    this.#needsVacuum = false;
    await pglite.exec('VACUUM (ANALYZE)');
  }

  async #check(pglite: PGlite): Promise<void> {
    this.#workedMs = 0;
    const { rows } = await pglite.query<{ bytes: number }>(
      "SELECT (pg_current_wal_insert_lsn() - '0/0')::float8 AS bytes",
    );
    // By the log's position and not its growth, so that an app which restarts often gets there too.
    const step = Math.floor((rows[0]?.bytes ?? 0) / LOG_STEP);
    const isDue = step > (this.#step ?? step);
    this.#step = step;
    if (!isDue) return;
    await pglite.exec('CHECKPOINT');
    this.#needsVacuum = true;
  }
}
