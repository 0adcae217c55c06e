import { Injectable } from '@nestjs/common';
import { CrossSiteWrites, isCrossSite, type SocketConnection, type SocketExchange } from '#core';
import { CrossSiteRequestError } from '../errors.js';

/** A browser lets any page open a WebSocket with the user's cookies, and read what comes back. */
@Injectable()
export class SocketOrigins {
  readonly #verdicts = new WeakMap<SocketConnection, boolean>();

  constructor(private readonly writes: CrossSiteWrites) {}

  /** Makes another site's socket a guest's, also where no guard refuses it. True if it had any. */
  dropForeignCookies(exchange: SocketExchange): boolean {
    const { headers } = exchange.request;
    if (!headers.cookie || this.#isTrusted(exchange)) return false;
    delete headers.cookie;
    return true;
  }

  refuseForeign(exchange: SocketExchange): void {
    if (!this.#isTrusted(exchange)) throw new CrossSiteRequestError();
  }

  #isTrusted({ connection, request }: SocketExchange): boolean {
    const verdict =
      this.#verdicts.get(connection) ?? (!isCrossSite(request) || this.writes.admit(request));
    this.#verdicts.set(connection, verdict);
    return verdict;
  }
}
