import type { MessageProperties, Options } from 'amqplib';

/** AMQP's limit for an id, a header's name and the other short properties. */
const SHORT_TEXT_BYTES = 255;
/** amqplib cannot write a header table over 64 KB. */
const HEADERS_KEPT_BYTES = 32 * 1024;
const MAX_HEADER_DEPTH = 16;
/** The broker acts on `CC`, `BCC` and its own history, and ours are written anew on each copy. */
const NOT_COPIED =
  /^(CC|BCC|x-death|x-(first|last)-death-.*|x-delivery-count|x-rookery-(?!version$).*)$/;
/** Not `expiration`, which would drop a dead letter, nor `userId`, which the broker verifies. */
const TEXTS_COPIED = [
  'contentType',
  'contentEncoding',
  'correlationId',
  'replyTo',
  'type',
  'appId',
];

/** The properties that a copy of a message keeps, apart from its id and headers. */
export function keptProperties(given: MessageProperties): Options.Publish {
  const texts = Object.entries(given).filter(
    ([name, value]) => TEXTS_COPIED.includes(name) && isShortText(value),
  );
  const { priority, timestamp } = given as Options.Publish;
  return { ...Object.fromEntries(texts), priority, timestamp };
}

/** A copy that cannot be written would block the queue, so headers that do not fit are left out. */
export function keptHeaders(headers: Readonly<Record<string, unknown>>): Record<string, unknown> {
  let room = HEADERS_KEPT_BYTES;
  const kept = Object.entries(headers).filter(([name, value]) => {
    const size = NOT_COPIED.test(name) ? Infinity : fieldSize(name, value, 0);
    if (size > room) return false;
    room -= size;
    return true;
  });
  return Object.fromEntries(kept);
}

/** At least the bytes that a field takes on the wire. */
function fieldSize(name: string, value: unknown, depth: number): number {
  if (!isShortText(name) || depth > MAX_HEADER_DEPTH) return Infinity;
  const own = Buffer.byteLength(name) + 16;
  if (typeof value === 'string' || Buffer.isBuffer(value)) return own + Buffer.byteLength(value);
  if (typeof value !== 'object' || value === null) return own;
  return Object.entries(value).reduce((sum, field) => sum + fieldSize(...field, depth + 1), own);
}

function isShortText(value: unknown): value is string {
  return typeof value === 'string' && Buffer.byteLength(value) <= SHORT_TEXT_BYTES;
}
