import { Body, Controller, Get, HttpCode, Post } from '@nestjs/common';
import {
  anyOf,
  CurrentUser,
  JwtGuard,
  JwtTokens,
  Protect,
  RecentSignInGuard,
  RoleGuard,
  SessionGuard,
  TokenGuard,
} from 'nestjs-rookery/auth';
import { EventBus, RequestContext, Transactional } from 'nestjs-rookery/core';
import { RecordedEvents } from '../../testing/src/domain/recorded-events.js';
import { PASSWORD } from './accounts.js';
import { startFactorSite } from './factors.js';

@Controller('jwt')
export class JwtController {
  constructor(
    private readonly tokens: JwtTokens,
    private readonly context: RequestContext,
  ) {}

  @Post('token')
  @HttpCode(200)
  token(@Body() { email, password, ...options }) {
    return this.tokens.attemptOrFail(email, password, options);
  }

  @Post('refresh')
  @HttpCode(200)
  refresh(@Body() body) {
    return this.tokens.refresh(body?.refreshToken);
  }

  @Post('refresh-in-unit')
  @HttpCode(200)
  @Transactional()
  async refreshInUnit(@Body() body) {
    return this.tokens.refresh(body.refreshToken);
  }

  @Get('me')
  @Protect(JwtGuard)
  me(@CurrentUser('id') id) {
    return { id, contextId: this.context.userId, claims: this.tokens.getClaims() };
  }

  @Get('feed')
  @Protect(JwtGuard, { optional: true })
  feed(@CurrentUser('id') id) {
    return { id: id ?? null };
  }

  @Post('orders')
  @Protect(JwtGuard, { scopes: ['orders:read', 'orders:write'] })
  order() {}

  @Get('admin')
  @Protect(JwtGuard)
  @Protect(RoleGuard, { roles: ['admin'] })
  admin() {}

  @Get('recent')
  @Protect(JwtGuard)
  @Protect(RecentSignInGuard)
  recent() {}

  @Get('any')
  @Protect(anyOf(SessionGuard, JwtGuard, TokenGuard))
  any(@CurrentUser('id') id) {
    return { id };
  }

  @Post('others')
  @Protect(JwtGuard)
  async endOthers(@CurrentUser('id') id) {
    await this.tokens.endAll(id, { exceptCurrent: true });
    return this.tokens.list(id);
  }
}

/** The small site with routes for JWTs. */
export async function startJwtSite({ jwt = {}, ...options } = {}) {
  const site = await startFactorSite({
    ...options,
    auth: { jwt, totp: {}, passkeys: undefined, ...options.auth },
    controllers: [JwtController, ...(options.controllers ?? [])],
  });
  const ask = (name, extra) =>
    site.post('/jwt/token', { email: `${name}@example.com`, password: PASSWORD, ...extra });
  const bearer = (token) => site.visitor({ authorization: `Bearer ${token}` });
  return Object.assign(site, {
    events: new RecordedEvents(site.resolve(EventBus)),
    tokens: site.resolve(JwtTokens),
    ask,
    bearer,
    pairOf: (name, extra) => ask(name, extra).expectStatus(200).json(),
    refresh: ({ refreshToken }) => site.post('/jwt/refresh', { refreshToken }),
    me: (token) => bearer(token.accessToken ?? token).get('/jwt/me'),
  });
}
