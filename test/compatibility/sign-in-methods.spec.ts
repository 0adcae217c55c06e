import { createHash, createPrivateKey } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { Body, Controller, Get, Post } from '@nestjs/common';
import {
  Authenticator,
  AuthModule,
  JwtTokens,
  LinkedIdentities,
  OidcLogin,
  Passkeys,
  SecondFactor,
  Totp,
} from 'nestjs-rookery/auth';
import { totpCode } from 'nestjs-rookery/testing';
import { SoftwareKey } from '../../libs/auth/test/authenticator.js';
import { serve } from '../support/identity-provider.js';
import { ada, describeOnEachAuthStore, userProvider } from './auth-stores.js';
import {
  cookiesFrom,
  holderOf,
  itReadsEverySample,
  MADE_AT,
  startSampleApp,
  withSampleApp,
} from './samples.js';

const OUTSIDE = { issuer: 'https://id.example', subject: 'Ü|1', provider: 'company' };

@Controller()
class Factors {
  constructor(
    private readonly auth: Authenticator,
    private readonly second: SecondFactor,
    private readonly passkeys: Passkeys,
  ) {}

  @Post('first-step')
  login() {
    return this.auth.login(ada);
  }

  @Post('second-step')
  complete(@Body() { code }) {
    return this.second.complete(code);
  }

  @Post('passkeys/options')
  registrationOptions() {
    return this.passkeys.registrationOptions(ada);
  }

  @Post('passkeys')
  async register(@Body() answer) {
    await this.passkeys.register(ada, answer, { name: 'Laptop 💻' });
  }

  @Post('sign-in/options')
  signInOptions() {
    return this.passkeys.signInOptions();
  }

  @Post('sign-in')
  signIn(@Body() answer) {
    return this.passkeys.signIn(answer);
  }
}

function startSite(module) {
  const auth = AuthModule.forRoot({
    userProvider,
    storeTimeout: '30s',
    jwt: {},
    oidc: { providers: {} },
    totp: {},
    passkeys: { rpId: 'localhost', origins: ['http://localhost:3000'] },
  });
  return startSampleApp({ imports: [module, auth], controllers: [Factors] });
}

describeOnEachAuthStore('the optional ways to sign in', (place, open) => {
  let app, store;
  beforeAll(async () => ({ app, store } = await open(startSite)));
  beforeEach(() => store.clear());

  itReadsEverySample(`refresh-token-in-${place}`, {
    async write() {
      const tokens = app.resolve(JwtTokens);
      const { refreshToken: used } = await tokens.issue(ada, { scopes: ['orders'] });
      const { accessToken, refreshToken } = await tokens.refresh(used);
      return { used, accessToken, refreshToken, stored: await store.dump() };
    },
    async read({ used, accessToken, refreshToken, stored }) {
      await store.restore(stored);
      const tokens = app.resolve(JwtTokens);
      const holder = { user: ada, claims: { scope: 'orders' } };
      expect(await tokens.list('ada')).toMatchObject([{ createdAt: new Date(MADE_AT) }]);
      expect(await tokens.verify(accessToken)).toMatchObject(holder);
      expect((await tokens.refresh(used)).refreshToken).toBe(refreshToken);
      const next = await tokens.refresh(refreshToken);
      expect(await tokens.verify(next.accessToken)).toMatchObject(holder);
    },
  });

  itReadsEverySample(`linked-identity-in-${place}`, {
    async write() {
      await app.resolve(LinkedIdentities).link(ada, OUTSIDE);
      return store.dump();
    },
    async read(stored) {
      await store.restore(stored);
      const [identities, linked] = [app.resolve(LinkedIdentities), { ...OUTSIDE, userId: 'ada' }];
      expect(await identities.find(OUTSIDE.issuer, OUTSIDE.subject)).toMatchObject(linked);
      expect(await identities.list('ada')).toMatchObject([linked]);
    },
  });

  // With the recovery codes, and the session of a visitor who has taken the first step.
  itReadsEverySample(`totp-in-${place}`, {
    async write() {
      const totp = app.resolve(Totp);
      const { secret } = await totp.enrol(ada);
      const { recoveryCodes } = await totp.confirm(ada, await totpCode(secret, MADE_AT));
      const visitor = app.visitor();
      await visitor.post('/first-step').expectProblem(401, 'auth.second_factor_required');
      return {
        secret: secret.reveal(),
        recoveryCode: recoveryCodes[0].reveal(),
        cookies: Object.fromEntries(visitor.cookies),
        stored: await store.dump(),
      };
    },
    async read({ secret, recoveryCode, cookies, stored }) {
      await store.restore(stored);
      const second = app.resolve(SecondFactor);
      await expect(second.verify(ada, await totpCode(secret, MADE_AT))).rejects.toThrow('used');
      const code = await totpCode(secret, MADE_AT + 30_000);
      await holderOf(app, cookies).post('/second-step', { code }).expectJson('id', 'ada');
      await second.verify(ada, recoveryCode);
      expect(await second.countRecoveryCodes(ada)).toBe(9);
    },
  });

  itReadsEverySample(`passkey-in-${place}`, {
    async write() {
      const [visitor, key] = [app.visitor(), new SoftwareKey()];
      const options = await visitor.post('/passkeys/options').expectStatus(201).json();
      await visitor.post('/passkeys', key.create(options)).expectStatus(201);
      const jwk = key.keys.privateKey.export({ format: 'jwk' });
      return { id: key.id, userHandle: key.userHandle, jwk, stored: await store.dump() };
    },
    async read({ id, userHandle, jwk, stored }) {
      await store.restore(stored);
      expect(await app.resolve(Passkeys).list(ada)).toMatchObject([{ name: 'Laptop 💻' }]);
      const keys = { privateKey: createPrivateKey({ key: jwk, format: 'jwk' }) };
      const key = Object.assign(new SoftwareKey(), { id, userHandle, keys });
      const visitor = app.visitor();
      const options = await visitor.post('/sign-in/options').expectStatus(201).json();
      await visitor.post('/sign-in', key.get(options)).expectJson('id', 'ada');
    },
  });
});

describe('an outside login that has begun', () => {
  @Controller()
  class Outside {
    constructor(private readonly login: OidcLogin) {}

    @Post('start')
    async start() {
      sentTo = await this.login.start('company');
    }

    @Get('callback')
    async finish() {
      return (await this.login.finish('company', { register: async () => ada })).user;
    }
  }

  let provider, sentTo, verifier;
  beforeAll(async () => {
    provider = await serve(async (request, response) => {
      verifier = new URLSearchParams(await text(request)).get('code_verifier');
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify({ access_token: 'token', token_type: 'bearer' }));
    });
  });
  afterAll(() => provider.close());

  function withSite(use) {
    const company = {
      issuer: OUTSIDE.issuer,
      clientId: 'shop',
      clientSecret: 'secret',
      redirectUri: 'http://localhost:3000/callback',
      oauth: {
        authorizationEndpoint: `${provider.url}/authorize`,
        tokenEndpoint: `${provider.url}/token`,
        profile: async () => ({ subject: OUTSIDE.subject }),
      },
    };
    const auth = AuthModule.forRoot({ userProvider, oidc: { providers: { company } } });
    return withSampleApp({ imports: [auth], controllers: [Outside] }, use);
  }

  itReadsEverySample('outside-login-cookie', {
    write: () =>
      withSite(async (app) => {
        const cookies = await cookiesFrom(app, '/start');
        const sent = new URL(sentTo).searchParams;
        return { cookies, state: sent.get('state'), challenge: sent.get('code_challenge') };
      }),
    read: ({ cookies, state, challenge }) =>
      withSite(async (app) => {
        await holderOf(app, cookies).get(`/callback?code=1&state=${state}`).expectJson('id', 'ada');
        expect(createHash('sha256').update(verifier).digest('base64url')).toBe(challenge);
      }),
  });
});
