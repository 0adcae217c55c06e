import { Injectable } from '@nestjs/common';
import { FrameStore, unitOf, type ContextValues } from '../context/frame-store.js';
import { RequestContext } from '../context/request-context.js';
import { Environment } from '../environment/environment.js';
import { EventBus } from '../events/event-bus.js';
import { Shutdown } from '../lifecycle/shutdown.js';
import { HealthChecks } from '../ports/health-checks.js';
import { Clock } from '../time/clock.js';
import { inTrace } from '../tracing/tracing.js';
import { UnitOfWork } from '../unit-of-work/unit-of-work.js';
import type { Unit } from '../unit/unit.js';

const NO_LOCKS: readonly object[] = [];

/** Core's services in one piece, so a library is built the same way with and without Nest. */
@Injectable()
export class Runtime {
  constructor(
    private readonly frames: FrameStore,
    readonly context: RequestContext,
    readonly unitOfWork: UnitOfWork,
    readonly clock: Clock,
    readonly environment: Environment,
    readonly events: EventBus,
    readonly health: HealthChecks,
    readonly shutdown: Shutdown,
  ) {}

  /** For the `create…` functions, which have no Nest app. */
  static standalone(parts: { clock?: Clock; environment?: Environment } = {}): Runtime {
    const { clock = new Clock(), environment = new Environment() } = parts;
    const frames = new FrameStore();
    const shutdown = new Shutdown(frames);
    return new Runtime(
      frames,
      new RequestContext(frames),
      new UnitOfWork(frames, clock, shutdown),
      clock,
      environment,
      new EventBus(),
      new HealthChecks(),
      shutdown,
    );
  }

  /** The calling code's unit of work. It has ended if that code was not awaited. */
  get unit(): Unit | undefined {
    return unitOf(this.frames.getStore());
  }

  /** The units that the calling code has stepped out of, and which may be waiting for it. */
  get suspendedUnits(): readonly Unit[] {
    return this.frames.getStore()?.suspended ?? [];
  }

  /** Whether the calling code runs inside `asJob`. */
  get isJob(): boolean {
    return this.frames.getStore()?.isJob ?? false;
  }

  /** Runs a message's handler in its context, as work that must leave resources to requests. */
  asJob<T>(values: ContextValues, work: () => T): T {
    // A message without a trace must not join that of the request which woke the relay.
    const start = (): T => inTrace(undefined, () => this.context.run(values, work));
    return this.frames.run({ isJob: true }, start);
  }

  /** Runs `work` as a part of `unit`, or of none, whichever unit the calling code is in. */
  within<T>(unit: Unit | undefined, work: () => T): T {
    const frame = this.frames.getStore();
    if (frame?.unit === unit) return work();
    return unit ? this.frames.run({ ...frame, unit }, work) : this.unitOfWork.outside(work);
  }

  /** What the innermost `asTask` around the calling code was given. */
  get task(): object | undefined {
    return this.frames.getStore()?.task;
  }

  /** Marks `work` and all that it starts, to tell it from other work in the same unit. */
  asTask<T>(task: object, work: () => T): T {
    return this.frames.run({ ...this.frames.getStore(), task }, work);
  }

  /** What each `withLock` around the calling code was given. */
  get locks(): readonly object[] {
    return this.frames.getStore()?.locks ?? NO_LOCKS;
  }

  /** Marks `work` and all that it starts as the holder of a lock. */
  withLock<T>(lock: object, work: () => T): T {
    return this.frames.run({ ...this.frames.getStore(), locks: [...this.locks, lock] }, work);
  }

  /** Runs `work` with no context at all: for timers and sockets that outlive a request. */
  detached<T>(work: () => T): T {
    return this.frames.getStore() ? this.frames.run({}, inTrace<T>, undefined, work) : work();
  }
}
