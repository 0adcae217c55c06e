import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { Clock, Problems, RequestContext, type HttpExchange } from 'nestjs-rookery/core';
import { AuthSettings } from '../auth.settings.js';
import { AuthUsageError } from '../errors.js';
import { SessionCookie } from '../session/session-cookie.js';
import { SessionRecords } from '../session/session-records.js';
import { Users } from '../users/users.js';
import { Visit, type Identity, type VisitServices } from './visit.js';

// On the request, since a parameter decorator can inject nothing.
const VISIT = Symbol('visit');

type Request = IncomingMessage & { [VISIT]?: Visit };

/** Undefined when the request has no session cookie and nothing has signed it in. */
export function visitOf(request: Request): Visit | undefined {
  return request[VISIT];
}

/** Makes a request's Visit: at its start if it has a session cookie, else when it needs one. */
@Injectable()
export class Visits {
  readonly #services: VisitServices;

  constructor(
    { proxies }: AuthSettings,
    records: SessionRecords,
    cookie: SessionCookie,
    users: Users,
    problems: Problems,
    private readonly context: RequestContext,
    private readonly clock: Clock,
  ) {
    this.#services = { records, cookie, users, problems, context, proxies };
  }

  begin(exchange: HttpExchange): void {
    const visit = this.of(exchange);
    this.context.setUser(() => visit.userId());
  }

  of(exchange: HttpExchange): Visit {
    const request: Request = exchange.request;
    const visit = (request[VISIT] ??= new Visit(this.#services, exchange, this.clock.now()));
    return visit.trials?.get(this.context.http ?? exchange) ?? visit;
  }

  /** Runs `work` on a visit whose identity begins as `identity`, and is seen by nobody else. */
  trial<T>(exchange: HttpExchange, identity: Identity | undefined, work: (trial: Visit) => T): T {
    const visit = this.of(exchange);
    const own = Object.create(exchange) as HttpExchange;
    const trial = new Visit(this.#services, own, this.clock.now(), visit);
    (visit.trials ??= new WeakMap()).set(own, trial);
    return this.context.apart(own, () => {
      if (identity ?? visit.identity) trial.identity = identity;
      return work(trial);
    });
  }

  /** Undefined outside a request. */
  current(): Visit | undefined {
    const { http } = this.context;
    return http && this.of(http);
  }

  required(method: string, owner = 'Authenticator'): Visit {
    const visit = this.current();
    if (visit) return visit;
    throw new AuthUsageError(`${owner}.${method}() works only inside an HTTP request.`);
  }
}
