import {
  Inject,
  Injectable,
  Logger,
  type BeforeApplicationShutdown,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { FrameStore } from '../context/frame-store.js';
import { errorMessage, errorStack } from '../errors/describe-error.js';
import { withDeadline } from '../time/deadline.js';
import { onBootFailure } from './boot-failure.js';

/** In order: stop taking work, (running work finishes), flush buffers, close connections. */
export type ShutdownPhase = 'stop' | 'flush' | 'close';

const STEP_DEADLINE_MS = 30_000;

/** Orders the shutdown across libraries, which Nest would do by import order. */
@Injectable()
export class Shutdown implements BeforeApplicationShutdown, OnApplicationShutdown {
  readonly #logger = new Logger(Shutdown.name);
  readonly #steps: Record<ShutdownPhase, (() => unknown)[]> = { stop: [], flush: [], close: [] };
  readonly #running = new Set<Promise<unknown>>();
  #afterFailedBoot: Promise<void> | undefined;

  constructor(
    private readonly frames: FrameStore,
    @Inject(ModulesContainer) modules?: ModulesContainer,
  ) {
    if (modules) onBootFailure(modules, () => this.#closeAfterFailedBoot());
  }

  /** Within a phase the step added last runs first, so a user closes before what it uses. */
  on(phase: ShutdownPhase, step: () => unknown): void {
    this.#steps[phase].push(step);
    // Providers that were still connecting when the boot failed arrive afterwards.
    if (this.#afterFailedBoot) this.#closeAfterFailedBoot();
  }

  /** Keeps connections open until `work` has settled. */
  track<T>(work: Promise<T>): Promise<T> {
    // A new promise, so that a rejection which the caller ignores is still reported by Node.
    const tracked: Promise<T> = work.then(
      (value) => (this.#running.delete(tracked), value),
      (error: unknown) => {
        this.#running.delete(tracked);
        throw error;
      },
    );
    this.#running.add(tracked);
    return tracked;
  }

  beforeApplicationShutdown(): Promise<void> {
    return this.#runSteps(['stop']);
  }

  /** Nest has closed the HTTP server by now, and its requests have been answered. */
  async onApplicationShutdown(): Promise<void> {
    await this.#runSteps(['stop']);
    await this.#attempt('finish running work', async () => {
      while (this.#running.size > 0) await Promise.allSettled(this.#running);
    });
    await this.#runSteps(['stop', 'flush', 'close']);
    // Node keeps every enabled storage alive and consults it for each promise.
    this.frames.disable();
  }

  #closeAfterFailedBoot(): void {
    const earlier = this.#afterFailedBoot ?? Promise.resolve();
    this.#afterFailedBoot = earlier.then(() => this.onApplicationShutdown());
  }

  /** Chooses anew after each step, so that steps which are added meanwhile keep their order too. */
  async #runSteps(phases: readonly ShutdownPhase[]): Promise<void> {
    for (;;) {
      const phase = phases.find((it) => this.#steps[it].length > 0);
      const step = phase && this.#steps[phase].pop();
      if (!phase || !step) return;
      await this.#attempt(phase, step);
    }
  }

  async #attempt(name: string, step: () => unknown): Promise<void> {
    try {
      const late = (): Error => new Error(`It took longer than ${STEP_DEADLINE_MS / 1000}s.`);
      await withDeadline(Promise.resolve(step()), STEP_DEADLINE_MS, late);
    } catch (error) {
      this.#logger.error(`The step '${name}' failed: ${errorMessage(error)}`, errorStack(error));
    }
  }
}
