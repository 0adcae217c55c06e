import type { RequestContext } from '../../context/request-context.js';
import type { SocketExchange } from '../connections/socket-exchange.js';

const DONE: IteratorResult<unknown> = { done: true, value: undefined };

/** A subscription's events, each of which passes the guards anew. It stops when its feed ends. */
export class CheckedEvents implements AsyncIterableIterator<unknown> {
  /** Bound, since it renews the running context, which must never be a publisher's. */
  readonly next: () => Promise<IteratorResult<unknown>>;
  #reason: { error: unknown } | undefined;
  #wake: (() => void) | undefined;
  #closing: Promise<unknown> | undefined;

  constructor(
    private readonly source: AsyncIterator<unknown>,
    private readonly exchange: SocketExchange,
    context: RequestContext,
  ) {
    this.next = context.bind(() => this.#next());
    exchange.feed.onEnd((reason) => {
      this.#reason = reason;
      this.#wake?.();
      // Only `return()` has a caller to tell of a failure.
      this.#close().catch(() => undefined);
    });
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #next(): Promise<IteratorResult<unknown>> {
    const { connection, feed } = this.exchange;
    try {
      const event = await this.#nextOrEnd();
      if (event.done) feed.end();
      else {
        await connection.renew(feed);
        await feed.check();
        if (!feed.hasEnded) return event;
      }
    } catch (error) {
      feed.end({ error });
    }
    if (this.#reason) throw this.#reason.error;
    return DONE;
  }

  async return(): Promise<IteratorResult<unknown>> {
    this.exchange.feed.end();
    await this.#close();
    return DONE;
  }

  // Not a race with one promise of the end, which would keep every event in memory.
  #nextOrEnd(): Promise<IteratorResult<unknown>> {
    if (this.exchange.feed.hasEnded) return Promise.resolve(DONE);
    return new Promise((resolve, reject) => {
      this.#wake = () => resolve(DONE);
      Promise.resolve(this.source.next()).then(resolve, reject);
    });
  }

  #close(): Promise<unknown> {
    return (this.#closing ??= Promise.resolve().then(() => this.source.return?.()));
  }
}
