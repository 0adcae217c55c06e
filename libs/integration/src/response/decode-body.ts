import { pipeline, Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { errorMessage } from '#core';
import type { ResponseHeaders } from '../drivers/http-transport.js';
import {
  IntegrationError,
  InvalidResponseError,
  ResponseTooLargeError,
  type CallFacts,
} from '../errors.js';

type Chunks = AsyncIterable<Buffer>;
type Coding = (firstByte: number) => Transform;

const MAX_CODINGS = 3;
const CODINGS = new Map<string, Coding>([
  ['gzip', () => createGunzip()],
  ['x-gzip', () => createGunzip()],
  ['br', () => createBrotliDecompress()],
  // Some servers leave out the zlib header that this coding should have.
  ['deflate', (firstByte) => ((firstByte & 0x0f) === 8 ? createInflate() : createInflateRaw())],
]);

export interface DecodingPlan {
  readonly call: CallFacts;
  readonly statusCode: number;
  readonly codings: readonly Coding[] | undefined;
  readonly limit: number;
}

/** The codings to undo, in order. It removes the headers that will then no longer be true. */
export function takeCodings(headers: ResponseHeaders): Coding[] | undefined {
  const declared = headers['content-encoding'];
  if (declared === undefined) return undefined;
  const names = String(declared).toLowerCase().split(',').reverse();
  const codings = names.flatMap((name) => CODINGS.get(name.trim()) ?? []);
  // With a coding that is not known here, the body stays as it came and the header says so.
  if (codings.length < names.length) return undefined;
  delete headers['content-encoding'];
  delete headers['content-length'];
  return codings;
}

export async function decodeWhole(bytes: Buffer, plan: DecodingPlan): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const source = Readable.from(bytes.length > 0 ? [bytes] : []);
  for await (const chunk of decode(source, plan)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export function decodingStream(source: Readable, plan: DecodingPlan): Readable {
  if (!plan.codings) return source;
  const chunks = decode(source, plan);
  // Not Readable.from, which on destroy waits for the chunk that it has asked for.
  return new Readable({
    read() {
      chunks.next().then(
        (next) => this.push(next.done ? null : next.value),
        (error: unknown) => this.destroy(error as Error),
      );
    },
    destroy(error, done) {
      source.destroy();
      chunks.return().catch(() => undefined);
      done(error);
    },
  });
}

async function* decode(source: Chunks, plan: DecodingPlan): AsyncGenerator<Buffer, void> {
  const { call, statusCode, codings = [], limit } = plan;
  if (codings.length > MAX_CODINGS) {
    throw new InvalidResponseError(call, statusCode, `compressed over ${MAX_CODINGS} times.`);
  }
  // Each layer is counted, since an inner one can be huge and still unpack to nothing.
  async function* bounded(chunks: Chunks): Chunks {
    let size = 0;
    for await (const chunk of chunks) {
      if ((size += chunk.length) > limit) throw new ResponseTooLargeError(call, statusCode, limit);
      yield chunk;
    }
  }
  try {
    yield* codings.reduce((chunks, coding) => bounded(undo(coding, chunks)), source);
  } catch (error) {
    if (error instanceof IntegrationError) throw error;
    const problem = `with a body that cannot be decompressed: ${errorMessage(error)}.`;
    throw new InvalidResponseError(call, statusCode, problem);
  }
}

async function* undo(coding: Coding, source: Chunks): Chunks {
  const iterator = source[Symbol.asyncIterator]();
  const first = await iterator.next();
  // The answer to HEAD, and a 204 or 304, name a coding but have no body.
  if (first.done) return;
  async function* all(head: Buffer): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  // A failure on either side destroys the decompressor, and so ends the iteration.
  yield* pipeline(all(first.value), coding(first.value[0] ?? 0), () => undefined) as Chunks;
}
