import {
  PermanentFailureError,
  type ContextValues,
  type OutboxDelivery,
} from 'nestjs-rookery/core';
import type { Attempt } from '#core';
import type { ClaimedRow } from '../outbox-row.js';

/** A claimed row, with the context in which it runs. */
export interface ClaimedMessage {
  readonly row: ClaimedRow;
  readonly context: ContextValues;
}

/** A crash is rarely the message's fault, but one that causes it must not loop for ever. */
const SPARE_ATTEMPTS_AFTER_CRASHES = 5;

/** Throws for a row that is not worth an attempt. */
export function openMessage(row: ClaimedRow, allowedAttempts: number): ClaimedMessage {
  if (row.attempts > allowedAttempts + SPARE_ATTEMPTS_AFTER_CRASHES) {
    throw new PermanentFailureError('The process ended during each of its last attempts.');
  }
  return { row, context: parse(row.context) ?? {} };
}

/** What a handler gets. The payload is read anew for each call, since a handler may change it. */
export class Delivery implements OutboxDelivery {
  readonly id: string;
  readonly topic: string;
  readonly payload: unknown;
  readonly attempt: number;
  readonly #context: ContextValues;
  readonly #run: Attempt;

  constructor({ row, context }: ClaimedMessage, run: Attempt) {
    this.id = row.id;
    this.topic = row.topic;
    this.payload = parse(row.payload);
    this.attempt = row.attempts;
    this.#context = context;
    this.#run = run;
  }

  get signal(): AbortSignal {
    return this.#run.signal;
  }

  get context(): ContextValues {
    return this.#context;
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new PermanentFailureError('The stored message is not JSON.');
  }
}
