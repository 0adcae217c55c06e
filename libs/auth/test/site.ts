import { Body, Controller, Get, HttpCode, Inject, Param, Post, Req, Res } from '@nestjs/common';
import {
  AuthModule,
  Authenticator,
  CookieJar,
  CurrentUser,
  Protect,
  SessionGuard,
  SessionService,
} from 'nestjs-rookery/auth';
import { RequestContext } from 'nestjs-rookery/core';
import { createTestApp } from 'nestjs-rookery/testing';
import { StoreAccess } from '../src/drivers/store-access.js';
import { Accounts, CHEAP, PASSWORD } from './accounts.js';

const WORK = Symbol('work');

@Controller()
class SiteController {
  constructor(
    private readonly auth: Authenticator,
    private readonly session: SessionService,
    private readonly jar: CookieJar,
    private readonly context: RequestContext,
    @Inject(WORK) private readonly work,
  ) {}

  @Post('login')
  @HttpCode(200)
  async login(@Body() { email, password, remember }) {
    return { id: (await this.auth.attemptOrFail(email, password, { remember })).id };
  }

  @Post('logout')
  @HttpCode(204)
  async logout() {
    await this.auth.logout();
  }

  @Get('me')
  @Protect(SessionGuard)
  me(@CurrentUser() user) {
    return { id: user.id, contextId: this.context.userId };
  }

  @Get('run/:index')
  async run(@Param('index') index, @Req() request, @Res({ passthrough: true }) reply) {
    const { auth, session, jar, context } = this;
    const result = await this.work[index]({ auth, session, jar, context, request, reply });
    return result?.getStream ? result : { result };
  }
}

const running = [];

afterEach(() => Promise.all(running.splice(0).map((app) => app.close())));

/** A small site with sign-in, closed when the test ends unless `keep` is set. */
export async function startSite({ adapter, auth, keep, ...metadata } = {}) {
  const accounts = auth?.userProvider ?? new Accounts();
  const work = [];
  const app = await createTestApp({
    ...metadata,
    adapter: await adapter?.(),
    imports: [
      AuthModule.forRoot({ password: CHEAP, storeTimeout: '30s', ...auth, userProvider: accounts }),
      ...(metadata.imports ?? []),
    ],
    controllers: [SiteController, ...(metadata.controllers ?? [])],
    providers: [{ provide: WORK, useValue: work }, ...(metadata.providers ?? [])],
  });
  if (!keep) running.push(app);

  const request = (visitor, call, options) => visitor.get(`/run/${work.push(call) - 1}`, options);
  return Object.assign(app, {
    accounts,
    stores: await app.resolve(StoreAccess).open(),
    /** Runs `call` inside a request of `visitor`, and gives the response. */
    request,
    /** Like `request`, but gives what `call` returned. */
    inRequest: (visitor, call) => request(visitor, call).expectStatus(200).json('result'),
    async signedIn(name, extra = {}, headers = {}) {
      const visitor = app.visitor(headers);
      await login(visitor, name, extra).expectStatus(200);
      return visitor;
    },
    /** Another browser that holds the cookies which `visitor` has now. */
    copyOf(visitor) {
      const copy = app.visitor();
      for (const [name, value] of visitor.cookies) copy.cookies.set(name, value);
      return copy;
    },
  });
}

export function login(visitor, name, extra = {}) {
  return visitor.post('/login', { email: `${name}@example.com`, password: PASSWORD, ...extra });
}

/** Stops a handler at `await pause.wait()` until the test calls `resume`. */
export function createPause() {
  let arrive, resume;
  const reached = new Promise((resolve) => (arrive = resolve));
  const resumed = new Promise((resolve) => (resume = resolve));
  return { reached, resume, wait: () => (arrive(), resumed) };
}

/** Runs `before` ahead of each call to a real store, to count, delay or fail it. */
export function intercept(store, before) {
  for (const name of ['find', 'save', 'update', 'delete', 'list', 'increment']) {
    const original = store[name]?.bind(store);
    if (original) store[name] = async (...args) => (await before(name, ...args), original(...args));
  }
}
