import { PermanentFailureError } from 'nestjs-rookery/core';
import { decodeText, formatSize, isPlainObject, showValue } from '#core';
import type { QueueDefinition } from '../../definitions/define-queue.js';

const ENVELOPE_KEYS = ['pattern', 'data', 'id'];

/** `{ pattern, data }`, which is what @nestjs/microservices reads, unless `pattern` is false. */
export function writeBody({ pattern }: QueueDefinition, data: unknown): Buffer {
  return Buffer.from(JSON.stringify(pattern === false ? data : { pattern, data }));
}

/** The payload of a body, which is either such an envelope or the bare payload. */
export function readBody(queue: QueueDefinition, bytes: Buffer): unknown {
  const body = parse(queue, bytes);
  if (queue.pattern === false || !isEnvelope(body)) return body;
  if (body.pattern !== queue.pattern) {
    throw new PermanentFailureError(
      `The message has the pattern ${showValue(body.pattern)}, but this queue takes ` +
        `'${queue.pattern}'. Send that one, or set 'pattern' in defineQueue().`,
    );
  }
  if (body.id === undefined) return body.data ?? null;
  throw new PermanentFailureError(
    'The message waits for a reply, which a queue never gives. Use emit() instead of send().',
  );
}

function isEnvelope(body: unknown): body is Record<string, unknown> {
  return (
    isPlainObject(body) &&
    'pattern' in body &&
    Object.keys(body).every((key) => ENVELOPE_KEYS.includes(key))
  );
}

function parse(queue: QueueDefinition, bytes: Buffer): unknown {
  const envelopeSize = writeBody(queue, 0).length - 1;
  if (bytes.length > queue.maxSize + envelopeSize) {
    throw new PermanentFailureError(
      `The body has ${formatSize(bytes.length)}, and the queue's 'maxSize' is ` +
        `${formatSize(queue.maxSize)}.`,
    );
  }
  try {
    return JSON.parse(decodeText(bytes, 'The body'));
  } catch {
    // Without the parser's message, which quotes the body.
    throw new PermanentFailureError('The body is not JSON.');
  }
}
