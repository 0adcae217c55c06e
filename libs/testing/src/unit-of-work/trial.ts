import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { errorCode } from '#core';
import type { ContractApp } from './contract-app.js';
import type { UnitOfWorkContractBinding } from './contract-target.js';

export interface Trial extends ContractApp {
  readonly rows: UnitOfWorkContractBinding;
  /** Keys that no other test uses. */
  readonly keys: readonly [string, string, string];
}

export type DeclareTrial = (name: string, test: (trial: Trial) => Promise<void>) => void;

export const newKeys = (): Trial['keys'] => [randomUUID(), randomUUID(), randomUUID()];

/** Whether each of the trial's keys has a row. */
export async function stored({ rows, keys }: Trial): Promise<boolean[]> {
  const found = [];
  for (const key of keys) found.push((await rows.read(key)) !== undefined);
  return found;
}

/** Runs `work` inside `around` and then throws there. That very error must come out. */
export async function failAfter<Args extends unknown[]>(
  around: (work: (...args: Args) => Promise<void>) => PromiseLike<unknown>,
  work: (...args: Args) => PromiseLike<unknown>,
): Promise<void> {
  const failure = new Error('The work fails.');
  const thrown = await errorOf(
    around(async (...args) => {
      await work(...args);
      throw failure;
    }),
  );
  if (thrown !== failure) throw thrown;
}

export async function errorOf(work: PromiseLike<unknown>): Promise<unknown> {
  const [result] = await Promise.allSettled([work]);
  assert.equal(result.status, 'rejected');
  return result.reason;
}

export async function assertFails(work: PromiseLike<unknown>, code: string): Promise<void> {
  const error = await errorOf(work);
  if (errorCode(error) !== code) throw new Error(`Expected the code ${code}.`, { cause: error });
}

export interface Latch {
  readonly opened: Promise<void>;
  readonly open: () => void;
}

export function latch(): Latch {
  let open!: () => void;
  return { opened: new Promise((resolve) => (open = resolve)), open };
}

/** Compares by JSON, since a test framework may run the app's code with other globals. */
export function assertSame(actual: unknown, expected: unknown): void {
  assert.equal(JSON.stringify(actual), JSON.stringify(expected));
}
