import { CommitUncertainError, UnitOfWorkEndedError } from '../errors.js';
import type { UnitTerms } from './unit-terms.js';

/** `'uncertain'`: a commit was sent but not confirmed, so the rows may or may not exist. */
export type Outcome = 'committed' | 'rolled-back' | 'uncertain';

type UnitHook = (outcome: Outcome) => unknown;
type FailureReporter = (step: string, error: unknown) => void;

/** A transaction, or a savepoint in one, that decides the unit's outcome. */
export interface Participant {
  /** Throws `CommitUncertainError` when it cannot tell whether it committed. */
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** Stops the statement under way, and rolls back. */
  interrupt?(reason: Error): void;
}

export interface UnitFailure {
  readonly error: unknown;
  /** The unit was ended from outside, as by its timeout, and its caller gets this very error. */
  readonly isAbort?: true;
}

/**
 * One running unit of work, as the libraries that take part in it see it. A savepoint is a unit
 * with a parent: it rolls back alone, and when it succeeds its hooks pass to the parent.
 */
export class Unit {
  readonly root: Unit;
  #isOpen = true;
  #failure: UnitFailure | undefined;
  readonly #state = new Map<object, unknown>();
  readonly #participants: Participant[] = [];
  readonly #merges: (() => unknown)[] = [];
  readonly #undoHooks: UnitHook[] = [];
  readonly #hooks: UnitHook[] = [];
  readonly #lateHooks: UnitHook[] = [];
  #joined = 0;
  #change: { next: Promise<void>; wake: () => void } | undefined;
  /**
   * Set on a unit that a binding has opened around code which was written without units. It waits
   * for inner units that nobody awaits, and work that comes after its commit runs outside it.
   */
  isImplicit = false;
  /** Set when the server has committed some of its rows by itself, as MySQL does before DDL. */
  isPartlyCommitted = false;

  constructor(
    readonly terms: UnitTerms,
    readonly parent?: Unit,
  ) {
    this.root = parent?.root ?? this;
  }

  /** False once it has begun to commit or roll back. Work that was not awaited can see that. */
  get isOpen(): boolean {
    return this.#isOpen && (this.parent?.isOpen ?? true);
  }

  /** Why it rolls back, by its own fault or that of a unit around it. */
  get failure(): UnitFailure | undefined {
    return this.#failure ?? this.parent?.failure;
  }

  /** Whether an inner `run`, `savepoint` or transaction has not finished. */
  get hasInner(): boolean {
    return this.#joined > 0;
  }

  /** Whether the code that it has started no longer belongs to it. See `isImplicit`. */
  get hasLetGo(): boolean {
    return this.root.isImplicit && !this.root.#isOpen && !this.failure;
  }

  join(): void {
    this.#joined++;
  }

  leave(): void {
    this.#joined--;
    this.root.#wake();
  }

  /** Resolves when something inside the outermost unit has left it, or that unit is aborted. */
  nextChange(): Promise<void> {
    if (this.root.#change) return this.root.#change.next;
    let wake!: () => void;
    const next = new Promise<void>((resolve) => (wake = resolve));
    this.root.#change = { next, wake };
    return next;
  }

  /** Whether this is `unit`, or a savepoint in it. */
  isWithin(unit: Unit): boolean {
    return this === unit || (this.parent?.isWithin(unit) ?? false);
  }

  assertOpen(): void {
    if (!this.isOpen) throw new UnitOfWorkEndedError();
  }

  /**
   * Marks the unit for rollback, even if the caller catches the error. Once it is ending, late work
   * has no say: the commit may be under way, and the hooks must learn what really happened.
   */
  fail(error: unknown): void {
    if (this.#isOpen) this.#failure ??= { error };
  }

  /** Fails the outermost unit, which no savepoint can save. */
  abort(error: unknown): void {
    if (this.root.#isOpen) this.root.#failure ??= { error, isAbort: true };
    this.root.#wake();
  }

  /** `abort`, without waiting for a statement that is under way. */
  interrupt(reason: Error): void {
    if (!this.root.#isOpen) return;
    this.abort(reason);
    for (const participant of this.root.#participants) participant.interrupt?.(reason);
  }

  /** What `owner` keeps for this unit, made on first use. */
  state<T>(owner: object, create: () => T): T {
    this.assertOpen();
    if (!this.#state.has(owner)) this.#state.set(owner, create());
    return this.#state.get(owner) as T;
  }

  /** What `owner` keeps for this unit, if anything. */
  peek<T>(owner: object): T | undefined {
    return this.#state.get(owner) as T | undefined;
  }

  enlist(participant: Participant): void {
    this.assertOpen();
    this.#participants.push(participant);
  }

  /** Whether all other participants still roll back if this one fails to commit. */
  commitsFirst(participant: Participant | undefined): boolean {
    return participant !== undefined && this.#participants[0] === participant;
  }

  /** Runs when a savepoint succeeds, to hand to its parent what it has kept apart. */
  onMerge(merge: () => unknown): void {
    this.assertOpen();
    this.#merges.push(merge);
  }

  /** Runs first after any outcome but a commit, and the latest first. */
  onUndo(hook: UnitHook): void {
    this.assertOpen();
    this.#undoHooks.push(hook);
  }

  /** Runs after the outcome is known, outside the unit, before `run` returns. */
  onEnd(hook: UnitHook): void {
    this.assertOpen();
    this.#hooks.push(hook);
  }

  /** Runs after every `onEnd` hook, so it finds the cache and the files as the outcome left them. */
  afterEnd(hook: UnitHook): void {
    this.assertOpen();
    this.#lateHooks.push(hook);
  }

  /** Commits unless it has failed, then runs the hooks. Throws what made it fail. */
  async end(report: FailureReporter): Promise<void> {
    this.#isOpen = false;
    this.#failure = this.failure;
    await this.#endParticipants(report);
    if (this.parent) await this.#handOver(this.parent);

    const outcome = this.#outcome();
    const undoHooks = outcome === 'committed' ? [] : this.#undoHooks.toReversed();
    for (const hook of [...undoHooks, ...this.#hooks, ...this.#lateHooks]) {
      try {
        await hook(outcome);
      } catch (error) {
        report(`A hook after the unit of work (${outcome})`, error);
      }
    }
    if (this.#failure) throw this.#failure.error;
  }

  #wake(): void {
    this.#change?.wake();
    this.#change = undefined;
  }

  async #endParticipants(report: FailureReporter): Promise<void> {
    let committed = 0;
    for (const participant of this.#participants) {
      if (this.#failure) {
        await participant.rollback().catch((error: unknown) => report('A rollback', error));
        continue;
      }
      try {
        await participant.commit();
        committed++;
      } catch (error) {
        // With two connections, the first one's commit cannot be taken back.
        if (committed > 0) this.parent?.fail(error);
        const isUncertain = committed > 0 && !this.parent;
        this.#failure = { error: isUncertain ? new CommitUncertainError(error) : error };
      }
    }
  }

  /** A savepoint keeps its hooks only when it rolls back and its parent goes on. */
  async #handOver(parent: Unit): Promise<void> {
    for (const merge of this.#merges) if (parent.isOpen && !this.#failure) await merge();
    if (!parent.isOpen) this.#failure ??= { error: new UnitOfWorkEndedError() };
    else if (!this.#failure || parent.failure) {
      for (const hook of this.#undoHooks.splice(0)) parent.onUndo(hook);
      for (const hook of this.#hooks.splice(0)) parent.onEnd(hook);
      for (const hook of this.#lateHooks.splice(0)) parent.afterEnd(hook);
    }
  }

  #outcome(): Outcome {
    if (!this.#failure) return 'committed';
    const isUncertain = !this.parent && this.#failure.error instanceof CommitUncertainError;
    return isUncertain || this.root.isPartlyCommitted ? 'uncertain' : 'rolled-back';
  }
}
