import { setTimeout } from 'node:timers/promises';
import type { SqlSession } from '../drivers/driver.js';
import { MigrationError } from '../errors.js';

/** The lock that `prisma migrate` takes, so that the two exclude each other. */
const PRISMA_LOCK = 72_707_369;
const RETRY_MS = 100;
const MAX_WAIT_MINUTES = 10;
const HOW_TO_FIND =
  `pg_locks lists it with the objid ${PRISMA_LOCK}, or pg_stat_activity with a query that starts ` +
  "with '/* migration'";

/** The lock across transactions. Only for a session that has a server process to itself. */
export class SessionLock {
  #isHeld = false;

  constructor(private readonly session: SqlSession) {}

  async tryToHold(): Promise<boolean> {
    return (this.#isHeld ||= await tryLock(this.session, 'pg_try_advisory_lock'));
  }

  async release(): Promise<void> {
    if (!this.#isHeld) return;
    this.#isHeld = false;
    await this.session.script(`SELECT pg_advisory_unlock(${PRISMA_LOCK})`);
  }
}

/** Begins a transaction that holds the lock until it ends, which also works behind a pooler. */
export async function beginLocked(session: SqlSession, isolation: string): Promise<void> {
  await waitForTurn(async () => {
    await session.script(`BEGIN ISOLATION LEVEL ${isolation}`);
    if (await tryLock(session, 'pg_try_advisory_xact_lock')) return true;
    await session.script('ROLLBACK');
    return false;
  });
}

/** A statement that waited for the lock would deadlock with the holder's CREATE INDEX CONCURRENTLY. */
export async function waitForTurn(
  isOurTurn: () => Promise<boolean>,
  howToFind = HOW_TO_FIND,
): Promise<void> {
  const deadline = Date.now() + MAX_WAIT_MINUTES * 60_000;
  while (!(await isOurTurn())) {
    if (Date.now() >= deadline) {
      throw new MigrationError(
        `Another session has held the migration lock for ${MAX_WAIT_MINUTES} minutes. Let it ` +
          `finish, or end it: ${howToFind}.`,
      );
    }
    await setTimeout(RETRY_MS);
  }
}

async function tryLock(session: SqlSession, lock: string): Promise<boolean> {
  return (await session.query(`SELECT 1 WHERE ${lock}(${PRISMA_LOCK})`)).length > 0;
}
