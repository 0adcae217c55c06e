import { StreamableFile } from '@nestjs/common';
import { isPlainObject } from '../../options/merge-options.js';
import { copyOf, isCopyable, StandIn } from './stand-in.js';

const MAX_ENVELOPE_DEPTH = 3;

/** The key of the method by which a library's result type tells what it holds. */
export const RESULT = Symbol('result');

export type ResultParts = {
  /** For interceptors that read it from the response. */
  readonly status?: number;
} & (
  | {
      /** A body, for interceptors to see and change. */
      readonly holds: 'data';
      readonly data: unknown;
      /** The same result with another body. */
      readonly withData: (data: unknown) => unknown;
    }
  /** A file or a page is `opaque`, and a redirect holds `nothing`. */
  | { readonly holds: 'opaque' | 'nothing' }
);

/** What a handler returns to say more than a body: a status, headers, a page or a file. */
export interface Result {
  [RESULT](routeStatus: number): ResultParts;
}

/** A result without its wrappers, for the time that one interceptor has it. */
export interface OpenResult {
  /** What the interceptor is given. */
  readonly shown: unknown;
  /** Whether the answer has no body, so that there is nothing to map. */
  readonly isEmpty: boolean;
  /** Makes the answer from what the interceptor gives back. */
  readonly close: (mapped: unknown) => unknown;
}

export function isResult(value: unknown): value is Result {
  return typeof value === 'object' && value !== null && RESULT in value;
}

/** Results may hold each other. Each one's status is put on `reply`, the innermost last. */
export function openResult(value: unknown, reply: { statusCode: number }): OpenResult {
  if (!isResult(value)) {
    return { shown: value, isEmpty: value === undefined, close: (mapped) => mapped };
  }
  const parts = value[RESULT](reply.statusCode);
  if (parts.status !== undefined) reply.statusCode = parts.status;
  if (parts.holds !== 'data') {
    // Only another result or a file replaces it. Anything else is what a mapper made of its fields.
    const close = (mapped: unknown) =>
      isResult(mapped) || mapped instanceof StreamableFile ? mapped : value;
    return { shown: value, isEmpty: parts.holds === 'nothing', close };
  }
  const { data, withData } = parts;
  if (!isResult(data) && !isStructured(data)) {
    return { shown: value, isEmpty: data === undefined, close: closeSimple(value, data, withData) };
  }
  const inner =
    isResult(data) || !isCopyable(data) ? openResult(data, reply) : standFor(value, data);
  return { ...inner, close: (mapped) => withData(inner.close(mapped)) };
}

function isStructured(data: unknown): data is object {
  const isBytes = ArrayBuffer.isView(data) || data instanceof StreamableFile;
  return typeof data === 'object' && data !== null && !isBytes;
}

function standFor(result: Result, body: object): OpenResult {
  const standIn = new StandIn(result, body);
  return { shown: standIn.shown, isEmpty: false, close: (mapped) => standIn.finish(mapped) };
}

/** Text or bytes cannot pass for a result, so the interceptor has had the result itself. */
function closeSimple(result: Result, data: unknown, withData: (data: unknown) => unknown) {
  return (mapped: unknown): unknown => {
    if (isResult(mapped) || mapped instanceof StreamableFile) return mapped;
    const envelope = replaceIn(mapped, result, data, MAX_ENVELOPE_DEPTH);
    if (envelope !== mapped || !isPlainObject(mapped)) return withData(envelope);
    const isCopyOfFields = Object.keys(mapped).length >= Object.keys(result).length;
    return isCopyOfFields ? result : withData(mapped);
  };
}

/** `within` itself, unless it holds `old`. An envelope may be a list, or of the app's own class. */
function replaceIn(within: unknown, old: unknown, data: unknown, depth: number): unknown {
  if (within === old) return data;
  if (depth === 0 || !isStructured(within)) return within;
  const changes = Object.entries(within).flatMap(([name, value]) => {
    const replaced = replaceIn(value, old, data, depth - 1);
    return Object.is(replaced, value) ? [] : [[name, replaced] as const];
  });
  return changes.length === 0 ? within : Object.assign(copyOf(within), Object.fromEntries(changes));
}
