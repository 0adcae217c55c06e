import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import {
  AUTH_ORIGINS_OPTION,
  beforeHead,
  CrossSiteWrites,
  ensureChallenge,
  RequestStages,
  SESSION_CHALLENGE,
  SocketExchange,
} from '#core';
import { AuthSettings } from '../auth.settings.js';
import { RequestUser } from '../sign-in/request-user.js';
import { Visits } from '../sign-in/visits.js';
import { SocketOrigins } from '../transports/socket-origins.js';
import { refuseCrossSiteWrite } from './cross-site.js';

/** What happens at the start of every request and message. It touches no store. */
@Injectable()
export class AuthStage {
  constructor(
    stages: RequestStages,
    visits: Visits,
    writes: CrossSiteWrites,
    origins: SocketOrigins,
    users: RequestUser,
    { csrf, cookies, requestUser, hasSessions }: AuthSettings,
  ) {
    if (csrf) writes.check = { option: AUTH_ORIGINS_OPTION, trustedOrigins: csrf.trustedOrigins };
    const challenge = hasSessions ? challengeIfRefused : challengeWithoutSession;
    stages.add('session', (exchange) => {
      // This also hooks the head ahead of all middleware, so that none can make a response with a
      // session cookie public.
      beforeHead(exchange.response, 'challenge', challenge);
      if (exchange instanceof SocketExchange) {
        // Nor does `request.user` count then, which middleware may have found by those cookies.
        if (origins.dropForeignCookies(exchange)) return;
      } else if (csrf) refuseCrossSiteWrite(exchange.request, csrf, writes);
      if (exchange.request.headers.cookie?.includes(cookies.sessionName)) visits.begin(exchange);
      if (requestUser) users.watch(exchange);
    });
  }
}

/** Here, since the app's own filter, middleware or handler may be the one that answers. */
function challengeIfRefused(response: ServerResponse): void {
  if (response.statusCode === 401) ensureChallenge(response);
}

function challengeWithoutSession(response: ServerResponse): void {
  challengeIfRefused(response);
  if (response.getHeader('www-authenticate') !== SESSION_CHALLENGE) return;
  response.setHeader('WWW-Authenticate', 'Bearer');
}
