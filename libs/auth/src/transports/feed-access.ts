import { Injectable } from '@nestjs/common';
import { RequestContext } from 'nestjs-rookery/core';
import { SocketExchange, type Feed } from '#core';
import { UnauthenticatedError } from '../errors.js';
import type { GuardRequest } from '../guards/guard.js';
import { SessionGuard } from '../guards/session-guard.js';
import { TokenGuard } from '../guards/token-guard.js';
import { JwtGuard } from '../jwt/jwt-guard.js';
import type { Identity } from '../sign-in/visit.js';
import { Visits } from '../sign-in/visits.js';
import { AccessWatch } from './access-watch.js';

/** Notes what a connection's or a subscription's access rests on, so that it can be asked again. */
@Injectable()
export class FeedAccess {
  readonly #tied = {
    sessions: new WeakSet<Feed>(),
    tokens: new WeakSet<Feed>(),
    jwts: new WeakSet<Feed>(),
  };

  constructor(
    private readonly context: RequestContext,
    private readonly visits: Visits,
    private readonly watch: AccessWatch,
    private readonly sessions: SessionGuard,
    private readonly tokens: TokenGuard,
    private readonly jwts: JwtGuard,
  ) {}

  /** Runs `guards` now, and as part of each later check. */
  async keep(guards: () => Promise<unknown>): Promise<void> {
    const exchange = this.#message;
    const identity = exchange && this.visits.of(exchange).identity;
    await guards();
    exchange?.feed.checks.push(() => {
      this.#restore(identity);
      return guards();
    });
  }

  /** Runs a new connection's `guards`, and again if a logout or a revocation has overtaken them. */
  async admit(guards: () => Promise<void>): Promise<void> {
    const changed = await this.watch.changedDuring(guards);
    const exchange = this.#message;
    if (!exchange || !changed.has(this.context.userId)) return;
    const { connection, feed } = exchange;
    await connection.run({ feed, isRecheck: true }, () => feed.check());
  }

  /** Ends the feed with the session or the token that the running message was accepted for. */
  tieToUser(): void {
    const exchange = this.#message;
    const identity = exchange && this.visits.of(exchange).identity;
    if (!exchange || !identity?.user || identity.isGiven) return;
    const kind = identity.claims ? 'jwts' : identity.token ? 'tokens' : 'sessions';
    const tied = this.#tied[kind];
    if (tied.has(exchange.feed)) return;
    tied.add(exchange.feed);
    const guard = this[kind];
    exchange.feed.checks.push(async () => {
      const verdict = await guard.check(this.context.http as GuardRequest);
      if (verdict !== true) throw new UnauthenticatedError();
    });
    this.watch.add(exchange, identity.user.id);
  }

  /** A subscription was set up for its user even without a guard, and so ends with their access. */
  begin(isSubscription: boolean): void {
    const exchange = this.#message;
    if (!exchange) return;
    const isGuarded = exchange.feed.checks.length > 0;
    if (isGuarded) this.watch.add(exchange, this.context.userId);
    // The guards alone might go on passing, for another user whose token the client also has.
    if (isGuarded || isSubscription) this.tieToUser();
    if (!isSubscription) return;
    const { identity } = this.visits.of(exchange);
    if (identity?.isGiven) exchange.feed.checks.push(() => this.#restore(identity));
  }

  /** A user whom the app's own code has named is not looked up again. */
  #restore(identity: Identity | undefined): void {
    const visit = identity?.isGiven ? this.visits.current() : undefined;
    if (visit) visit.identity ??= identity;
  }

  get #message(): SocketExchange | undefined {
    const { http } = this.context;
    return http instanceof SocketExchange && !http.isRecheck ? http : undefined;
  }
}
