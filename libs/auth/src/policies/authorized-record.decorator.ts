import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { exchangeOf, infoOf } from '#core';
import { AuthUsageError } from '../errors.js';

// On the call itself, since a parameter decorator can inject nothing.
const RECORDS = Symbol('authorized records');

type Call = { [RECORDS]?: Map<string, unknown> };

/** The fields of a GraphQL request share that request, so each has its records on its `info`. */
function callOf(host: ExecutionContext): Call {
  const call = host.getType<string>() === 'graphql' ? infoOf(host) : exchangeOf(host)?.request;
  return (call ?? {}) as Call;
}

export function keepRecord(host: ExecutionContext, parameter: string, record: unknown): void {
  (callOf(host)[RECORDS] ??= new Map()).set(parameter, record);
}

const decorator = createParamDecorator((parameter: string | undefined, host: ExecutionContext) => {
  const records = callOf(host)[RECORDS] ?? new Map<string, unknown>();
  const names = [...records.keys()];
  const name = parameter ?? (names.length === 1 ? names[0] : undefined);
  if (name !== undefined && records.has(name)) return records.get(name);
  const fix =
    names.length > 0
      ? `Give it one of these parameters: ${names.join(', ')}.`
      : "Put @Authorize(policy, action, 'id') on the method.";
  const handler = `${host.getClass().name}.${host.getHandler().name}`;
  throw new AuthUsageError(`@AuthorizedRecord() on ${handler} names no record. ${fix}`);
});

/** Gives a handler the record that `@Authorize()` loaded. Of several, name one by its parameter. */
export function AuthorizedRecord(parameter?: string): ParameterDecorator {
  return decorator(parameter);
}
