import type { IncomingMessage } from 'node:http';
import { Injectable, Logger } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { RequestContext, type HttpExchange } from 'nestjs-rookery/core';
import { onAdapter, SocketExchange, type FastifyHooks } from '#core';
import { AuthSettings } from '../auth.settings.js';
import type { User } from '../users/user.js';
import { Visits } from './visits.js';

/** Makes what passport or another guard puts in `request.user` the user of the context. */
@Injectable()
export class RequestUser {
  readonly #handshakes = new WeakSet<IncomingMessage>();
  #hasWarned = false;

  constructor(
    private readonly settings: AuthSettings,
    private readonly visits: Visits,
    private readonly context: RequestContext,
    host: HttpAdapterHost,
  ) {
    if (!settings.requestUser) return;
    onAdapter(host, (adapter) => {
      if (adapter.getType() !== 'fastify') return;
      // Guards there get Fastify's own request object.
      adapter.getInstance<FastifyHooks>().addHook('onRequest', (request, _reply, next) => {
        this.#watchRequest(request);
        next();
      });
    });
  }

  /** Call it at the start of a request or a message. */
  watch(exchange: HttpExchange): void {
    if (exchange instanceof SocketExchange) this.#watchHandshake(exchange.connection.handshake);
    this.#watchRequest(exchange.request);
  }

  /** Guards and middleware of a socket set the user on its handshake, which all messages share. */
  #watchHandshake(handshake: IncomingMessage): void {
    if (this.#handshakes.has(handshake)) return;
    this.#handshakes.add(handshake);
    onUser(handshake, (user) => {
      const { http } = this.context;
      if (http instanceof SocketExchange && http.connection.handshake === handshake)
        this.#take(user);
    });
  }

  #watchRequest(request: object): void {
    const own = this.context.http?.request;
    // A strategy may call back from a pooled connection, in another request's context.
    const takeThere = this.context.bind((user: unknown) => this.#take(user));
    const present = onUser(request, (user) =>
      this.context.http?.request === own ? this.#take(user) : takeThere(user),
    );
    if (present) this.#take(present);
  }

  #take(user: unknown): void {
    const visit = this.visits.current();
    if (!visit) return;
    if (user) visit.identity = { user: user as User, userId: this.#idOf(user), isGiven: true };
    else if (visit.identity?.isGiven) visit.identity = undefined;
  }

  #idOf(user: unknown): string | undefined {
    const id: unknown = this.settings.requestUser?.(user as never);
    const isId = typeof id === 'string' || typeof id === 'number' || typeof id === 'bigint';
    if (isId && id !== '') return String(id);
    if (!this.#hasWarned) {
      this.#hasWarned = true;
      new Logger('AuthModule').warn(
        "A request.user has no id, so the context and jobs do not know the user. Set 'requestUser' " +
          'to a function that finds it, such as (user: Account) => user.uuid.',
      );
    }
    return undefined;
  }
}

/** Tells `listener` of each value that `user` is given. Returns the one that it has now. */
function onUser(request: object, listener: (user: unknown) => void): unknown {
  let user: unknown = Reflect.get(request, 'user');
  Object.defineProperty(request, 'user', {
    configurable: true,
    enumerable: true,
    get: () => user,
    set(value: unknown) {
      user = value;
      listener(value);
    },
  });
  return user;
}
