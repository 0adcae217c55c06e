import { Body, Controller, Get, Post } from '@nestjs/common';
import {
  ApiTokens,
  Authenticator,
  AuthModule,
  CookieJar,
  JwtTokens,
  LinkedIdentities,
  OneTimeTokens,
  Password,
  SessionService,
} from 'nestjs-rookery/auth';
import { MemoryRefreshTokens } from '../../libs/auth/src/jwt/drivers/memory-refresh-tokens.js';
import { MemoryIdentities } from '../../libs/auth/src/oidc/drivers/memory-identities.js';
import { ada, describeOnEachAuthStore, userProvider } from './auth-stores.js';
import { cookiesFrom, holderOf, itReadsEverySample, MADE_AT, startSampleApp } from './samples.js';

const DAY = 86_400_000;
const PASSWORD = 'Pässword 🔑';
const CART = { items: [{ name: 'Tee für 2 🍵', quantity: 2 }] };

@Controller()
class Site {
  constructor(
    private readonly auth: Authenticator,
    private readonly session: SessionService,
    private readonly jar: CookieJar,
  ) {}

  @Post('session')
  async start() {
    await this.auth.login(ada, { remember: true });
    await this.session.set('cart "ü"', CART);
    await this.session.flash('notice', 'Saved');
    await this.auth.setReturnAddress('/orders?page=2');
  }

  @Get('session')
  async show() {
    return {
      user: (await this.auth.getUser())?.id,
      cart: await this.session.get('cart "ü"'),
      notice: await this.session.getFlash('notice'),
      returnTo: await this.auth.takeReturnAddress(),
      sessions: await this.session.list(ada.id),
    };
  }

  @Post('login')
  login(@Body() { email }) {
    return this.auth.attemptOrFail(email, 'wrong');
  }

  @Post('cookies')
  setCookies() {
    this.jar.setSigned('theme', 'dunkel.grün; 100%');
    this.jar.setSigned('offer', '1.5', { maxAge: '7d' });
  }

  @Get('cookies')
  cookies() {
    return { theme: this.jar.getSigned('theme'), offer: this.jar.getSigned('offer') };
  }
}

function startSite(...imports) {
  const options = { userProvider, storeTimeout: '30s', throttle: { perAccount: 1 } };
  return startSampleApp({
    imports: [...imports, AuthModule.forRoot(options)],
    controllers: [Site],
  });
}

describeOnEachAuthStore('sessions, tokens and failed logins', (place, open) => {
  let app, store;
  beforeAll(async () => ({ app, store } = await open(startSite)));
  beforeEach(() => store.clear());

  itReadsEverySample(`session-in-${place}`, {
    write: async () => ({
      cookies: await cookiesFrom(app, '/session'),
      stored: await store.dump(),
    }),
    async read({ cookies, stored }) {
      await store.restore(stored);
      await holderOf(app, cookies)
        .get('/session')
        .expectJson('', {
          user: 'ada',
          cart: CART,
          notice: 'Saved',
          returnTo: '/orders?page=2',
          sessions: [
            expect.objectContaining({
              isCurrent: true,
              remembered: true,
              address: '127.0.0.1',
              userAgent: 'Browser/1.0',
              createdAt: new Date(MADE_AT).toISOString(),
              expiresAt: new Date(MADE_AT + 30 * DAY).toISOString(),
            }),
          ],
        });
    },
  });

  itReadsEverySample(`api-token-in-${place}`, {
    async write() {
      const tokens = app.resolve(ApiTokens);
      const { secret } = await tokens.issue(ada, { name: 'Deploy', abilities: ['orders:read'] });
      await tokens.verify(secret);
      return { token: secret.reveal(), stored: await store.dump() };
    },
    async read({ token, stored }) {
      await store.restore(stored);
      const expected = {
        userId: 'ada',
        name: 'Deploy',
        abilities: ['orders:read'],
        createdAt: new Date(MADE_AT),
        lastUsedAt: new Date(MADE_AT),
        expiresAt: new Date(MADE_AT + 90 * DAY),
      };
      expect(await app.resolve(ApiTokens).list('ada')).toMatchObject([expected]);
      expect(await app.resolve(ApiTokens).verify(token)).toMatchObject(expected);
    },
  });

  itReadsEverySample(`single-use-token-in-${place}`, {
    async write() {
      const secret = await app.resolve(OneTimeTokens).issue('password-reset', ada, { data: CART });
      return { token: secret.reveal(), stored: await store.dump() };
    },
    async read({ token, stored }) {
      await store.restore(stored);
      const consume = () => app.resolve(OneTimeTokens).consume('password-reset', token);
      expect(await consume()).toEqual({ user: ada, data: CART });
      await expect(consume()).rejects.toMatchObject({ code: 'auth.invalid_token' });
    },
  });

  itReadsEverySample(`failed-logins-in-${place}`, {
    async write() {
      await app.post('/login', { email: 'eve@example.com' }).expectStatus(401);
      return store.dump();
    },
    async read(stored) {
      await store.restore(stored);
      await app
        .post('/login', { email: 'eve@example.com' })
        .expectStatus(429)
        .expectHeader('retry-after', '900');
    },
  });
});

describe('CookieJar', () => {
  let app;
  beforeEach(async () => (app = await startSite()));
  afterEach(() => app.close());

  itReadsEverySample('signed-cookies', {
    write: () => cookiesFrom(app, '/cookies'),
    async read(cookies) {
      const visitor = holderOf(app, cookies);
      await visitor.get('/cookies').expectJson('', { theme: 'dunkel.grün; 100%', offer: '1.5' });
      await app.clock.advance('7d');
      await visitor.get('/cookies').expectJson('', { theme: 'dunkel.grün; 100%' });
    },
  });
});

describe('JwtTokens and LinkedIdentities', () => {
  const user = { ...ada, passwordHash: null };
  const outside = { issuer: 'https://id.example', subject: 'Ü|1', provider: 'company' };

  async function withApp(use) {
    const [families, links] = [new MemoryRefreshTokens(), new MemoryIdentities()];
    const auth = AuthModule.forRoot({
      userProvider: { ...userProvider, findById: async () => user },
      jwt: { refresh: { store: families } },
      oidc: { providers: {}, store: links },
    });
    const app = await startSampleApp({ imports: [auth] });
    const [tokens, identities] = [app.resolve(JwtTokens), app.resolve(LinkedIdentities)];
    return use({ families, links, tokens, identities }).finally(() => app.close());
  }

  itReadsEverySample('jwt-and-identity', {
    write: () =>
      withApp(async ({ families, links, tokens, identities }) => {
        const { refreshToken: used } = await tokens.issue(user, { scopes: ['orders'] });
        const pair = await tokens.refresh(used);
        await identities.link(user, outside);
        const [[family], [identity]] = [
          await families.list('ada', MADE_AT),
          await links.list('ada'),
        ];
        return { used, ...pair, family, identity };
      }),
    read: ({ used, accessToken, refreshToken, family, identity }) =>
      withApp(async ({ families, links, tokens, identities }) => {
        await Promise.all([families.add(family), links.add(identity)]);
        expect((await tokens.verify(accessToken)).claims.scope).toBe('orders');
        expect((await tokens.refresh(used)).refreshToken).toBe(refreshToken);
        const next = await tokens.refresh(refreshToken);
        expect((await tokens.verify(next.accessToken)).claims.scope).toBe('orders');
        expect(await identities.find(outside.issuer, outside.subject)).toMatchObject({
          ...outside,
          userId: 'ada',
        });
      }),
  });
});

describe('Password', () => {
  const password = new Password();

  itReadsEverySample('password-hash', {
    write: async () => ({ hash: await password.hash(PASSWORD) }),
    async read({ hash }) {
      expect(await password.verify(hash, PASSWORD)).toBe(true);
      expect(await password.verify(hash, 'Password')).toBe(false);
    },
  });
});
