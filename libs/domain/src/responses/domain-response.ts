import { RESULT, StandIn, type ResultParts } from '#core';
import type { RunRecord } from '../use-cases/run-record.js';
import {
  failureStatus,
  successStatus,
  type DomainFailureStatus,
  type DomainSuccessStatus,
} from './domain-status.js';

/** Lists under the names of the use cases that made them, from any depth. */
export type ByUseCase<Item> = Readonly<Record<string, readonly Item[] | undefined>>;

export interface DomainMeta {
  /** Of the whole run, its commit included. */
  readonly durationMs: number;
  /** Every run, in the order they began. */
  readonly useCases: readonly string[];
  /** The version asked for, with any alias resolved. */
  readonly version: string | undefined;
}

interface Collected {
  /** One entry for each run that added data. */
  readonly data: ByUseCase<Readonly<Record<string, unknown>>>;
  /** The return value of each run that had no error. */
  readonly values: ByUseCase<unknown>;
  /** Those that were not rolled back. */
  readonly events: ByUseCase<object>;
  /** Thrown or added, each under the use case where it began. */
  readonly errors: ByUseCase<Error>;
  readonly meta: DomainMeta;
}

export interface DomainSuccess<Value> extends Collected {
  readonly isSuccess: true;
  readonly status: DomainSuccessStatus;
  readonly value: Value;
  readonly error?: undefined;
}

export interface DomainFailure extends Collected {
  readonly isSuccess: false;
  readonly status: DomainFailureStatus;
  readonly value?: undefined;
  /** The error that decides the status, and that `runOrFail` would throw. */
  readonly error: Error;
}

/** The immutable outcome of `DomainKernel.run`. A controller can return it. */
export type DomainResponse<Value = unknown> = DomainSuccess<Value> | DomainFailure;

/** For `instanceof`. */
export abstract class DomainResponseBase {
  /** @internal */
  static [Symbol.hasInstance](value: unknown): boolean {
    return StandIn.isInstance(this, value);
  }

  /** @internal */
  [RESULT](this: DomainResponse, routeStatus: number): ResultParts {
    if (!this.isSuccess) return { holds: 'nothing' };
    const status = successStatus(this.status, routeStatus);
    if (this.status === 'no-content') return { status, holds: 'nothing' };
    const withData = (value: unknown) => seal({ ...this, value });
    return { status, holds: 'data', data: this.value, withData };
  }
}

export const DomainResponse = DomainResponseBase as unknown as abstract new () => DomainResponse;

export function createResponse(
  root: RunRecord,
  error: Error | undefined,
  meta: Omit<DomainMeta, 'useCases'>,
): DomainResponse {
  const records = root.flatten();
  const group = <Item>(items: (record: RunRecord) => Item[]): ByUseCase<Item> => {
    const groups = new Map<string, Item[]>();
    for (const record of records) {
      for (const item of items(record)) {
        const list = groups.get(record.useCase);
        if (list) list.push(item);
        else groups.set(record.useCase, [item]);
      }
    }
    return Object.freeze(
      Object.fromEntries([...groups].map(([name, list]) => [name, Object.freeze(list)])),
    );
  };
  const response: DomainResponse = {
    ...(error
      ? { isSuccess: false, status: failureStatus(error), error }
      : { isSuccess: true, status: root.status, value: root.value }),
    data: group(({ data }) => (data.size > 0 ? [Object.freeze(Object.fromEntries(data))] : [])),
    values: group((record) => (record.allErrors().length > 0 ? [] : [record.value])),
    events: group(({ events }) =>
      events.filter(({ unit }) => !unit.failure).map(({ event }) => event),
    ),
    errors: group(({ errors }) => errors),
    meta: Object.freeze({
      ...meta,
      useCases: Object.freeze(records.map((record) => record.useCase)),
    }),
  };
  return seal(response);
}

function seal(response: DomainResponse): DomainResponse {
  return Object.freeze(
    Object.setPrototypeOf(response, DomainResponseBase.prototype) as DomainResponse,
  );
}
