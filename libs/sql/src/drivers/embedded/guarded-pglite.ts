import type { PGlite, PGliteOptions } from '@electric-sql/pglite';
import { DatabaseUnavailableError } from '../../errors.js';
import { stackRestorer } from './pglite-internals.js';

export interface GuardedPglite extends PGlite {
  /** Set once the session has died. From then on each statement fails with it. */
  readonly death: DatabaseUnavailableError | undefined;
}

export type CreatePglite = (options: PGliteOptions) => Promise<GuardedPglite>;

/** For each message of the protocol, by its letter, the answers of which one must come. */
const ANSWERS: Partial<Record<string, readonly string[]>> = {
  P: ['parseComplete'],
  B: ['bindComplete'],
  D: ['rowDescription', 'noData'],
  E: ['commandComplete', 'emptyQuery', 'portalSuspended'],
  Q: ['commandComplete', 'emptyQuery'],
};

/**
 * PGlite swallows any exception of its engine, such as a stack overflow, and from then on answers
 * each statement with no rows and no error. So each answer is checked for being whole.
 */
export function guardPglite(Engine: typeof PGlite, label: string): CreatePglite {
  class Guarded extends Engine implements GuardedPglite {
    death: DatabaseUnavailableError | undefined;
    restoreStack: (() => void) | undefined;

    override async execProtocolStream(
      ...args: Parameters<PGlite['execProtocolStream']>
    ): ReturnType<PGlite['execProtocolStream']> {
      if (this.death) throw this.death;
      const expected = ANSWERS[String.fromCharCode(args[0][0] ?? 0)];
      const messages = await super.execProtocolStream(...args).then(undefined, (error: unknown) => {
        this.restoreStack?.();
        const { severity } = error as { severity?: string };
        throw severity && !/^(FATAL|PANIC)$/.test(severity) ? error : this.die(error);
      });
      // An error that a function has caught unwinds in the same way.
      this.restoreStack?.();
      if (!expected || messages.some(({ name }) => expected.includes(name))) return messages;
      throw this.die(
        new Error('its engine broke off a statement, as too deep a recursion makes it.'),
      );
    }

    die(cause: unknown): DatabaseUnavailableError {
      return (this.death = new DatabaseUnavailableError(label, cause));
    }
  }

  return async ({ startParams = [], ...options }) => {
    const pglite = new Guarded({
      ...options,
      // PGlite 0.4.3 freezes in an automatic checkpoint. `Upkeep` makes them instead.
      startParams: [...Engine.defaultStartParams, ...startParams, '-c', 'max_wal_size=1TB'],
    });
    await pglite.waitReady;
    pglite.restoreStack = stackRestorer(pglite);
    // Prisma sends times in UTC without saying so.
    await pglite.exec("SET TIME ZONE 'UTC'");
    return pglite;
  };
}
