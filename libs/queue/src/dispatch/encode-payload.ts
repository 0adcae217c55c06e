import { types } from 'node:util';
import { checkSchema, errorMessage, summarizeIssues } from '#core';
import type { QueueDefinition } from '../definitions/define-queue.js';
import { InvalidQueuePayloadError, QueuePayloadTooLargeError } from '../errors.js';

/**
 * The payload as the handler's side will read it. That form is what the schema checks, so a `Date`
 * that would come back as text fails here, at its source, and not later as a dead letter.
 */
export async function encodePayload(queue: QueueDefinition, payload: unknown): Promise<unknown> {
  const text = stringify(queue, payload);
  const size = Buffer.byteLength(text);
  if (size > queue.maxSize) throw new QueuePayloadTooLargeError(queue.name, size, queue.maxSize);
  // Parsed apart from the result, since a schema may change its input.
  const { issues } = queue.schema ? await checkSchema(queue.schema, JSON.parse(text)) : {};
  if (!issues) return JSON.parse(text);
  const problem = `written as JSON, the payload fails the schema. ${summarizeIssues(issues)}`;
  throw new InvalidQueuePayloadError(queue.name, problem, issues);
}

function stringify(queue: QueueDefinition, payload: unknown): string {
  try {
    return JSON.stringify(payload ?? null, refuseLoss);
  } catch (error) {
    const problem = `the payload cannot be written as JSON. ${errorMessage(error)}`;
    throw new InvalidQueuePayloadError(queue.name, problem);
  }
}

/** JSON would turn these into `{}` or `null`, or drop them, without a word. */
function refuseLoss(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // `value` has been through `toJSON`, which gives null for an invalid date.
  const kind = value === null && types.isDate(this[key]) ? 'an invalid date' : lossyKind(value);
  if (kind === undefined) return value;
  throw new TypeError(`${key ? `'${key}'` : 'It'} is ${kind}; send plain data instead.`);
}

function lossyKind(value: unknown): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value);
  if (['function', 'symbol', 'bigint'].includes(typeof value)) return `of type ${typeof value}`;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  // An instance of the app's own class is an 'Object' too. A Map, a promise or bytes are not.
  const type = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return type === 'Object' ? undefined : `of type ${type}`;
}
