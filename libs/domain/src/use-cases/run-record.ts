import { RookeryError } from 'nestjs-rookery/core';
import { errorMessage, type Unit } from '#core';
import type { DomainSuccessStatus } from '../responses/domain-status.js';

/** The record of one run of one use case, and of those that it ran. */
export class RunRecord {
  value: unknown;
  status: DomainSuccessStatus = 'ok';
  isOver = false;
  /** Whether its code has called the kernel's `run`, which has logged a failure. */
  hasLoggedFailure = false;
  readonly data = new Map<string, unknown>();
  /** Added to the result, and not yet published. */
  readonly pendingEvents: object[] = [];
  readonly events: { event: object; unit: Unit }[] = [];
  readonly errors: Error[] = [];
  /** Those of `errors` that were added to the result instead of thrown. */
  readonly added: Error[] = [];
  /** A child that is retried replaces the record of its earlier attempt. */
  readonly children: { record: RunRecord }[] = [];
  readonly running: Promise<unknown>[] = [];

  constructor(readonly useCase: string) {}

  /** This record and all below it, in the order they began. */
  flatten(): RunRecord[] {
    return [this, ...this.children.flatMap(({ record }) => record.flatten())];
  }

  /** The errors at any depth, the deepest first, since those caused the others. */
  allErrors(): Error[] {
    return [...this.children.flatMap(({ record }) => record.allErrors()), ...this.errors];
  }

  /** Records what was thrown, unless it only passed through from a nested use case. */
  noteThrown(thrown: unknown): Error {
    const isEcho =
      thrown instanceof RookeryError && thrown.code === 'core.unit_of_work_rolled_back';
    const known = this.allErrors().find((error) => error === (isEcho ? thrown.cause : thrown));
    if (known) return known;
    const error = toError(thrown);
    this.errors.push(error);
    return error;
  }

  assertRunning(): void {
    if (!this.isOver) return;
    throw new RookeryError(
      `${this.useCase} has ended, so its context is closed. Await the work that uses it.`,
      { code: 'domain.use_case_ended' },
    );
  }
}

/** Adds to one of a record's lists, for as long as the savepoint around the caller stands. */
export function addUntilUndone<T>(list: T[], item: T, unit: Unit | undefined): void {
  list.push(item);
  if (unit?.parent) unit.onUndo(() => list.splice(list.lastIndexOf(item), 1));
}

/** Anything can be thrown, and `undefined` must not pass for the absence of an error. */
export function toError(thrown: unknown): Error {
  const isError = typeof thrown === 'object' && thrown !== null && 'message' in thrown;
  return isError ? (thrown as Error) : new Error(errorMessage(thrown));
}
