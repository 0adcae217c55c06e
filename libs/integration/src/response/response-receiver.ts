import { Readable } from 'node:stream';
import { errorCode } from '#core';
import type { OutboundCall } from '../calls/outbound-call.js';
import type {
  ResponseHeaders,
  TransportControl,
  TransportReceiver,
} from '../drivers/http-transport.js';
import { IntegrationConnectionError, ResponseTooLargeError } from '../errors.js';

/** A response as it came, before any decoding. */
export interface RawResponse {
  readonly statusCode: number;
  readonly headers: ResponseHeaders;
  readonly body: Buffer | Readable;
  /** For a stream: resolves when no more of it will arrive, whether or not it has been read. */
  readonly arrived?: Promise<void>;
}

export interface ReceiverPlan {
  readonly call: OutboundCall;
  readonly streamed: boolean;
  readonly maxResponseSize: number;
  readonly expectsBody: boolean;
  readonly resolve: (response: RawResponse) => void;
  readonly reject: (error: unknown) => void;
  /** Called once, when the attempt no longer needs its connection. */
  readonly release: () => void;
}

/** Receives one response: whole, or as a stream from its headers on. */
export class ResponseReceiver implements TransportReceiver {
  #control: TransportControl | undefined;
  #statusCode = 0;
  #headers: ResponseHeaders = {};
  readonly #chunks: Buffer[] = [];
  #size = 0;
  #stream: Readable | undefined;
  #onArrived: (() => void) | undefined;
  #over = false;

  constructor(private readonly plan: ReceiverPlan) {}

  /** Ends the attempt and closes its socket. */
  readonly fail = (error: Error): void => {
    if (!this.#finish()) return;
    this.#control?.abort(error);
    if (this.#stream) this.#stream.destroy(error);
    else this.plan.reject(error);
  };

  onRequestStart(control: TransportControl): void {
    // The caller has been told that this request was never sent, so it must not go out late.
    if (this.#over) {
      control.abort(new Error('The call has ended.'));
      return;
    }
    this.#control = control;
    this.plan.call.mayHaveReachedServer = true;
    this.plan.call.waitingFor = 'the response';
  }

  onResponseStart(control: TransportControl, statusCode: number, headers: ResponseHeaders): void {
    if (statusCode < 200 || this.#over) return;
    this.#statusCode = statusCode;
    this.#headers = headers;
    const { streamed, expectsBody, maxResponseSize, resolve } = this.plan;
    const hasBody = expectsBody && statusCode !== 304;
    if (hasBody && Number(headers['content-length']) > maxResponseSize) {
      this.#tooLarge();
      return;
    }
    if (!streamed) return;
    this.#stream = new Readable({
      highWaterMark: 64 * 1024,
      read: () => control.resume(),
      destroy: (error, done) => {
        this.fail(error ?? new Error('The body was not read to its end.'));
        done(error);
      },
    });
    // The reader meets the error when it reads; until then it must not crash the process.
    this.#stream.on('error', () => undefined);
    const arrived = new Promise<void>((done) => (this.#onArrived = done));
    resolve({ statusCode, headers, body: this.#stream, arrived });
  }

  onResponseData(control: TransportControl, chunk: Buffer): void {
    if (this.#over) return;
    this.#size += chunk.length;
    if (this.#size > this.plan.maxResponseSize) this.#tooLarge();
    else if (!this.#stream) this.#chunks.push(chunk);
    else if (!this.#stream.push(chunk)) control.pause();
  }

  onResponseEnd(): void {
    if (!this.#finish()) return;
    if (this.#stream) this.#stream.push(null);
    else {
      const only = this.#chunks.length === 1 ? this.#chunks[0] : undefined;
      const body = only ?? Buffer.concat(this.#chunks, this.#size);
      this.plan.resolve({ statusCode: this.#statusCode, headers: this.#headers, body });
    }
  }

  onResponseError(_control: TransportControl | undefined, error: Error): void {
    if (this.#over) return;
    const { call } = this.plan;
    this.#control = undefined;
    this.fail(new IntegrationConnectionError(call, reasonOf(error), call.safeCause(error)));
  }

  #tooLarge(): void {
    const { call, maxResponseSize } = this.plan;
    this.fail(new ResponseTooLargeError(call, this.#statusCode, maxResponseSize));
  }

  #finish(): boolean {
    if (this.#over) return false;
    this.#over = true;
    this.plan.release();
    this.#onArrived?.();
    return true;
  }
}

/** undici's names for what Node's own client reports under the system's. */
const SYSTEM_CODES = new Map([
  ['UND_ERR_SOCKET', 'ECONNRESET'],
  ['UND_ERR_RES_CONTENT_LENGTH_MISMATCH', 'ECONNRESET'],
  ['UND_ERR_CONNECT_TIMEOUT', 'ETIMEDOUT'],
]);

function reasonOf(error: Error): string {
  const code = errorCode(error) ?? 'EPROTO';
  return SYSTEM_CODES.get(code) ?? code;
}
