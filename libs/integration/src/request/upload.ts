import { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { types } from 'node:util';
import { errorMessage } from '#core';
import type { OutboundCall } from '../calls/outbound-call.js';
import { InvalidRequestError } from '../errors.js';

/**
 * Stands between a gateway's stream and the transport. That destroys its stream with the
 * connection's error, which could then not be told from a failure of the stream itself.
 */
export class Upload extends Readable {
  readonly #source: Readable;
  readonly #chunks: AsyncIterator<unknown>;
  readonly #call: OutboundCall;

  constructor(body: AsyncIterable<unknown>, call: OutboundCall) {
    super();
    this.#call = call;
    this.#source = body instanceof Readable ? body : Readable.from(body);
    if (this.#source.destroyed || this.#source.readableEnded) {
      call.refuse("the stream in 'body' is used up.");
    }
    this.#chunks = this.#source.iterator({ destroyOnReturn: false });
    // A file that is missing says so long before anything reads it.
    this.#source.on('error', this.#fail);
    this.on('error', () => undefined);
  }

  override _read(): void {
    this.#chunks.next().then(({ done, value }: { done?: boolean; value?: unknown }) => {
      if (done) this.push(null);
      else if (typeof value !== 'string' && !types.isUint8Array(value)) {
        this.#fail(new Error('A chunk is neither text nor bytes.'));
      } else if (value.length > 0) this.push(value);
      else this._read();
    }, this.#fail);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#chunks.return?.().catch(() => undefined);
    // Destroying a request would close the socket that its answer needs.
    if (!(this.#source instanceof IncomingMessage)) this.#source.destroy();
    done(error);
  }

  readonly #fail = (error: unknown): void => {
    if (this.destroyed) return;
    const problem = `the stream in 'body' failed: ${errorMessage(error)}`;
    this.#call.cancel(new InvalidRequestError(this.#call, problem, error));
  };
}

export function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}
