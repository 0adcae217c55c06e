import { Injectable, Logger } from '@nestjs/common';
import { FrameStore, suspendedUnits, unitOf } from '../context/frame-store.js';
import { UnitOfWorkRolledBackError } from '../errors.js';
import { errorCode, errorMessage, errorStack } from '../errors/describe-error.js';
import { unwrapQueryError } from '../errors/drizzle-errors.js';
import { Shutdown } from '../lifecycle/shutdown.js';
import { OptionReader } from '../options/option-reader.js';
import { backoff } from '../time/backoff.js';
import { Clock } from '../time/clock.js';
import { TIMER_RANGE } from '../time/timer-limit.js';
import type { UnitOfWorkOptions } from '../unit/unit.options.js';
import { UnitTerms, type UnitRequest } from '../unit/unit-terms.js';
import { Unit } from '../unit/unit.js';
import { UnmetOptions } from './unmet-options.js';

/** The code of an error after which the same work may succeed in a new transaction. */
export const TRANSACTION_CONFLICT = 'database.transaction_conflict';

type Work<T> = () => T | PromiseLike<T>;

/** Makes rows, events, queued mail, jobs, cache changes and files commit or roll back together. */
@Injectable()
export class UnitOfWork {
  readonly #logger = new Logger(UnitOfWork.name);
  readonly #unmet = new UnmetOptions(this.#logger);

  /** @internal */
  constructor(
    private readonly frames: FrameStore,
    private readonly clock: Clock,
    private readonly shutdown: Shutdown,
  ) {}

  /** Whether the calling code is inside a unit that is still open. */
  get isActive(): boolean {
    return this.frames.getStore()?.unit?.isOpen ?? false;
  }

  /** Commits when `work` resolves and rolls back when it rejects. Joins a unit that is open. */
  run<T>(work: () => T | PromiseLike<T>, options: UnitOfWorkOptions = {}): Promise<T> {
    return this.runAs(undefined, work, options);
  }

  /** @internal `run`, under a name by which warnings call the unit. */
  runAs<T>(name: string | undefined, work: Work<T>, options: UnitOfWorkOptions = {}): Promise<T> {
    const outer = unitOf(this.frames.getStore());
    if (outer) return this.#join(outer, name, work, options);
    return this.shutdown.track(this.#retry(name, work, options));
  }

  /**
   * Undoes `work` alone when it rejects, so the caller can catch the error and go on. When it
   * resolves, its changes share the outcome of the unit around it. Outside a unit it opens one.
   */
  async savepoint<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const outer = unitOf(this.frames.getStore());
    if (!outer) return this.run(() => this.savepoint(work));
    outer.assertOpen();
    outer.join();
    try {
      return await this.#runOnce(new Unit(outer.terms, outer), work);
    } catch (error) {
      // The server has given up the whole transaction, or will at the commit.
      const conflict = conflictIn(error);
      if (conflict) outer.abort(conflict);
      throw error;
    } finally {
      outer.leave();
    }
  }

  /** Runs `work` in the same context, but apart from the current unit of work. */
  outside<T>(work: () => T): T {
    const frame = this.frames.getStore();
    if (!frame?.unit) return work();
    return this.frames.run({ ...frame, unit: undefined, suspended: suspendedUnits(frame) }, work);
  }

  /** Runs `hook` after the commit, or at once outside a unit. Its failure is only logged. */
  afterCommit(hook: () => unknown): void {
    const unit = unitOf(this.frames.getStore());
    if (unit) unit.afterEnd((outcome) => (outcome === 'committed' ? hook() : undefined));
    else void this.run(() => this.afterCommit(hook));
  }

  /** Runs `hook` after a rollback, and never outside a unit. Its failure is only logged. */
  afterRollback(hook: () => unknown): void {
    const unit = unitOf(this.frames.getStore());
    unit?.afterEnd((outcome) => (outcome === 'rolled-back' ? hook() : undefined));
  }

  async #join<T>(
    unit: Unit,
    name: string | undefined,
    work: Work<T>,
    options: UnitOfWorkOptions,
  ): Promise<T> {
    unit.assertOpen();
    const request = toRequest(name ?? nameOf(work), options);
    this.#unmet.warn(request, unit.terms, unit.terms.enter(request));
    unit.join();
    try {
      return await work();
    } catch (thrown) {
      const error = unwrapQueryError(thrown);
      unit.fail(error);
      throw error;
    } finally {
      unit.leave();
      unit.terms.leave(request);
    }
  }

  async #retry<T>(name: string | undefined, work: Work<T>, options: UnitOfWorkOptions): Promise<T> {
    const request = toRequest(name ?? nameOf(work), options);
    for (let failures = 1; ; failures++) {
      const terms = new UnitTerms(request);
      try {
        return await this.#runOnce(new Unit(terms), work);
      } catch (error) {
        if (!conflictIn(error) || !(failures <= terms.retries)) throw error;
        await this.clock.sleep(backoff(failures, { baseMs: 10, maxMs: 500 }));
      }
    }
  }

  async #runOnce<T>(unit: Unit, work: Work<T>): Promise<T> {
    const end = (): Promise<void> =>
      unit.end((step, error) =>
        this.#logger.error(`${step} failed: ${errorMessage(error)}`, errorStack(error)),
      );
    let value: T;
    try {
      // Awaited inside the frame: a Prisma query that is merely returned starts only then.
      value = await this.frames.run({ ...this.frames.getStore(), unit }, async () => await work());
      while (unit.hasInner && unit.root.isImplicit && !unit.failure) await unit.nextChange();
      assertCommittable(unit);
    } catch (thrown) {
      const error = unwrapQueryError(thrown);
      unit.fail(error);
      await end().catch(() => undefined);
      throw error;
    }
    await end();
    return value;
  }
}

function toRequest(name: string | undefined, options: UnitOfWorkOptions): UnitRequest {
  const timeoutMs =
    options.timeout === undefined
      ? undefined
      : new OptionReader(UnitOfWork.name, options).period('timeout', TIMER_RANGE);
  return { name, isolation: options.isolation, timeoutMs, retries: options.retries };
}

function nameOf(work: Work<unknown>): string | undefined {
  return work.name ? `${work.name}()` : undefined;
}

function conflictIn(error: unknown): unknown {
  const cause = error instanceof UnitOfWorkRolledBackError ? error.cause : error;
  return errorCode(cause) === TRANSACTION_CONFLICT ? cause : undefined;
}

function assertCommittable(unit: Unit): void {
  if (unit.failure) {
    const { error, isAbort } = unit.failure;
    if (isAbort) throw error;
    const reason = `a part of it failed, and the error was caught: ${errorMessage(error)}`;
    throw new UnitOfWorkRolledBackError(reason, error);
  }
  if (unit.hasInner) {
    throw new UnitOfWorkRolledBackError('an inner unit was still running at its end. Await it.');
  }
}
