import type { SavepointStep, Send } from '../drivers/driver.js';
import { InvalidQueryError } from '../errors.js';
import type { TransactionMode } from './control-statement.js';

/** What a client's BEGIN has opened. Nothing is sent before its first statement. */
export interface ClientTransaction {
  /** It may be changed until `hasBegun`. */
  readonly mode: TransactionMode;
  readonly hasBegun: boolean;
  /** If it is set, BEGIN is answered only when it has resolved. */
  readonly ready?: Promise<void>;
  run<T>(send: Send<T>): Promise<T>;
  savepoint(step: SavepointStep, name: string): Promise<void>;
  commit(): Promise<void>;
  /** It never rejects, so that the error which has led to it is the one that the caller sees. */
  rollback(): Promise<void>;
}

let count = 0;

/** A name for a savepoint or a cursor that nothing else on its connection has. */
export function uniqueName(): string {
  return `rookery_pool_${++count}`;
}

/** Gives a client's savepoints names of their own, since several clients share a transaction. */
export class SavepointNames {
  readonly #open: { given: string; own: string }[] = [];

  /** The name to send for this step. */
  take(step: SavepointStep, given: string): string {
    if (step === 'create') this.#open.push({ given, own: uniqueName() });
    const index = this.#open.findLastIndex((savepoint) => savepoint.given === given);
    const own = this.#open[index]?.own;
    if (own === undefined) throw new InvalidQueryError(`There is no savepoint named '${given}'.`);
    this.#open.length = step === 'release' ? index : index + 1;
    return own;
  }
}
