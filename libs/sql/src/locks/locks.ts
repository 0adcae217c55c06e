import { OptionsError, UnitOfWorkEndedError, type Duration } from 'nestjs-rookery/core';
import { OptionReader, showValue, shuttingDown, TIMER_RANGE, type Runtime, type Unit } from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import type { OutboxSchema } from '../outbox/outbox-schema.js';
import { HeldLock } from './held-lock.js';
import { LockLines } from './lock-lines.js';
import { LockWaits, type LockRequest } from './lock-waits.js';
import type { LockLostError } from './errors.js';

export interface LockOptions {
  /** How long to wait for another holder. With `'0s'` it tries once. Default: `'30s'`. */
  wait?: Duration;
  /** How long after a crash the lock is free. It is renewed while work runs. Default: `'10s'`. */
  lease?: Duration;
  /** Ends the wait for the lock, with the signal's reason. Default: none. */
  signal?: AbortSignal;
}

/** What the work under a lock is given. */
export interface Lock {
  /** Aborts when the lock is lost, the unit around it is rolled back, or the app shuts down. */
  readonly signal: AbortSignal;
}

type Work<T> = (lock: Lock) => T | PromiseLike<T>;

/** The locks that one unit of work keeps until it ends. Its own calls take turns at each. */
interface UnitLocks {
  readonly held: Map<string, HeldLock>;
  readonly turns: LockLines;
  readonly inUse: Set<string>;
}

const OWNER = 'Locks.run()';
const MAX_NAME_LENGTH = 1000;
const MAX_WAIT_MS = 24 * 86_400_000;
const MIN_LEASE_MS = 100;

/** Lets one holder at a time do a piece of work, across all of the app's processes. */
export class Locks {
  readonly #lines = new LockLines();
  readonly #held = new Set<HeldLock>();
  readonly #waits: LockWaits;
  readonly #runtime: Runtime;
  #shutdown: Error | undefined;

  /** @internal */
  constructor(
    private readonly connection: SqlConnection,
    private readonly schema: OutboxSchema,
  ) {
    this.#runtime = connection.runtime;
    this.#waits = new LockWaits(connection);
    this.#runtime.shutdown.on('stop', () => {
      const reason = (this.#shutdown = shuttingDown());
      for (const lock of this.#held) lock.interrupt(reason);
    });
    this.#runtime.shutdown.on('flush', () => this.#waits.endAll(shuttingDown()));
  }

  /**
   * Waits for the lock, and runs `work` with it. Inside a unit of work the lock is kept until that
   * ends, so the next holder sees what it committed.
   */
  async run<T>(
    name: string,
    work: (lock: Lock) => T | PromiseLike<T>,
    options: LockOptions = {},
  ): Promise<T> {
    const request = readRequest(name, work, options);
    const { unit, locks, shutdown } = this.#runtime;
    const own = locks.find((it) => it instanceof HeldLock && it.name === name && !it.isReleased);
    if (own) return shutdown.track(this.#use(own as HeldLock, work));
    if (unit) return this.#runInUnit(unit, request, work);

    const lock = await this.#take(request);
    const running = this.#use(lock, work).finally(() => this.#release(lock));
    const result = await shutdown.track(running);
    lock.assertKept();
    return result;
  }

  async #runInUnit<T>(unit: Unit, request: LockRequest, work: Work<T>): Promise<T> {
    unit.assertOpen();
    const [{ root }, { name }] = [unit, request];
    const { held, turns, inUse } = root.state(this, () => this.#join(root));
    const takeTurn = (patience: AbortSignal) => turns.take(name, patience);
    await this.#waits.limit(request, takeTurn);
    inUse.add(name);
    try {
      const abort = (error: LockLostError): void => this.connection.transactions.abort(root, error);
      const lock = held.get(name) ?? (await this.#take(request, abort));
      held.set(name, lock);
      unit.assertOpen();
      this.connection.transactions.lockHolders.add(root);
      return await this.#use(lock, work);
    } finally {
      // A call that nobody awaited may outlast its unit.
      const late = root.isOpen ? undefined : held.get(name);
      if (late && held.delete(name)) await this.#release(late);
      inUse.delete(name);
      turns.release(name);
    }
  }

  #join(root: Unit): UnitLocks {
    const [held, inUse] = [new Map<string, HeldLock>(), new Set<string>()];
    // As when a job times out: work that goes on would keep its own retry from the lock.
    root.onUndo(() => {
      for (const lock of held.values())
        if (lock.calls > 0) lock.interrupt(new UnitOfWorkEndedError());
    });
    // Late, so that the next holder also finds the cache and the files as this unit left them.
    root.afterEnd(async () => {
      for (const [name, lock] of held) {
        if (!inUse.has(name) && held.delete(name)) await this.#release(lock);
      }
    });
    return { held, inUse, turns: new LockLines() };
  }

  async #take(request: LockRequest, onLost?: (error: LockLostError) => void): Promise<HeldLock> {
    this.schema.assertSupported();
    const lock = new HeldLock(request.name, request.leaseMs, this.#lines, this.connection, onLost);
    await this.#waits
      .limit(request, (it) => this.#runtime.detached(() => lock.take(it)))
      .catch((error: unknown) => {
        throw this.schema.explain(error);
      });
    this.#held.add(lock);
    if (this.#shutdown) lock.interrupt(this.#shutdown);
    return lock;
  }

  async #use<T>(lock: HeldLock, work: Work<T>): Promise<T> {
    lock.assertKept();
    // Awaited inside the frame: a Prisma query that is merely returned starts only then.
    const call = async (): Promise<T> => await work({ signal: lock.signal });
    lock.calls++;
    try {
      const result = await this.#runtime.withLock(lock, call);
      lock.assertKept();
      return result;
    } finally {
      if (--lock.calls === 0 && lock.isLeft) await this.#release(lock);
    }
  }

  async #release(lock: HeldLock): Promise<void> {
    lock.isLeft = true;
    if (lock.calls > 0) return;
    this.#held.delete(lock);
    await lock.release();
  }
}

function readRequest(name: unknown, work: unknown, options: LockOptions): LockRequest {
  if (typeof name !== 'string' || name === '' || name.length > MAX_NAME_LENGTH) {
    const problem = `a name has 1 to ${MAX_NAME_LENGTH} characters, but this is ${showValue(name)}.`;
    throw new OptionsError(OWNER, problem);
  }
  if (typeof work !== 'function') {
    throw new OptionsError(
      OWNER,
      'the work must be a function, to be called once the lock is held.',
    );
  }
  const read = new OptionReader(OWNER, options, ['wait', 'lease', 'signal']);
  const waitMs = read.duration('wait') ?? 30_000;
  if (waitMs > MAX_WAIT_MS) read.fail('wait', "must be '24d' or less.");
  const leaseMs = read.period('lease', TIMER_RANGE) ?? 10_000;
  if (leaseMs < MIN_LEASE_MS) read.fail('lease', `must be '${MIN_LEASE_MS}ms' or more.`);
  const signal = read.parse('signal', 'an AbortSignal', (value) =>
    value instanceof AbortSignal ? value : undefined,
  );
  return { name, waitMs, leaseMs, signal };
}
