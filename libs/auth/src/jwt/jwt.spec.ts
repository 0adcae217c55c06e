import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { Controller, Get } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { createRemoteJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify, SignJWT } from 'jose';
import {
  ApiTokens,
  AuthDocumentation,
  Authenticator,
  CurrentUser,
  JwtGuard,
  JwtTokens,
  LoginEvent,
  LoginFailedEvent,
  LogoutEvent,
  Password,
  Protect,
  RefreshTokenReusedEvent,
  SessionGuard,
  TokensRefreshedEvent,
} from 'nestjs-rookery/auth';
import { Secret } from 'nestjs-rookery/core';
import { FastRoute, HttpModule } from 'nestjs-rookery/http';
import { actingAs, FakeClock } from 'nestjs-rookery/testing';
import { TranslateModule } from 'nestjs-rookery/translate';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { expectValidOpenApi } from '../../../../test/support/openapi.js';
import { platforms } from '../../../../test/support/platforms.js';
import { CHEAP, PASSWORD } from '../../test/accounts.js';
import { JwtController, startJwtSite } from '../../test/jwt-site.js';
import { createPause, intercept, startSite } from '../../test/site.js';
import { MemoryRefreshTokens } from './drivers/memory-refresh-tokens.js';

const ada = { id: 'ada' };
const ENDED = [401, 'auth.invalid_refresh_token'];
const pem = (key) => key.export({ format: 'pem', type: key.type === 'public' ? 'spki' : 'pkcs8' });
const ec = (namedCurve = 'P-256') => generateKeyPairSync('ec', { namedCurve }).privateKey;
const rsa = (modulusLength) => generateKeyPairSync('rsa', { modulusLength }).privateKey;
const encode = (part) => Buffer.from(JSON.stringify(part)).toString('base64url');

@Controller()
class Fast {
  @Get('fast')
  @FastRoute()
  @Protect(JwtGuard)
  fast(@CurrentUser('id') id) {
    return { id };
  }
}

describe.each(platforms)('JWTs on $name', ({ adapter }) => {
  it('open a route, a fast route and nothing else, and are kept out of caches', async () => {
    const site = await startJwtSite({
      adapter,
      imports: [HttpModule.forRoot()],
      controllers: [Fast],
    });
    const response = await site.ask('ada').expectHeader('cache-control', 'no-store');
    const { accessToken, refreshToken } = response.expectHeader('set-cookie', undefined).json();

    await site.me(accessToken).expectJson('id', 'ada').expectJson('contextId', 'ada');
    await site.bearer(accessToken).get('/fast').expectJson('', { id: 'ada' });
    await site.bearer(accessToken).get('/me').expectStatus(401);
    for (const path of ['/jwt/me', '/fast']) {
      await site.get(path).expectProblem(401).expectHeader('www-authenticate', 'Bearer');
      await site
        .bearer(refreshToken)
        .get(path)
        .expectProblem(401, 'auth.unauthenticated')
        .expectHeader('www-authenticate', 'Bearer error="invalid_token"');
    }
    await site.refresh({ refreshToken: accessToken }).expectProblem(...ENDED);
    await site
      .refresh({ refreshToken })
      .expectStatus(200)
      .expectHeader('cache-control', 'no-store');
  });

  it('can be verified by another service with the published keys, whatever guards the app', async () => {
    const jwt = { issuer: 'https://shop.example', audience: 'orders' };
    const site = await startJwtSite({ adapter, jwt, auth: { global: [SessionGuard] } });
    const keys = new URL('/.well-known/jwks.json', site.url);
    const { accessToken } = await site.tokens.issue(ada);
    const checks = { ...jwt, typ: 'at+jwt', algorithms: ['ES256'] };

    expect((await jwtVerify(accessToken, createRemoteJWKSet(keys), checks)).payload.sub).toBe(
      'ada',
    );
    const published = (await (await fetch(keys)).json()).keys;
    expect(published.map((key) => Object.keys(key).sort().join())).toEqual([
      'alg,crv,kid,kty,use,x,y',
    ]);
  });
});

describe('JwtGuard', () => {
  it('refuses a token from its expiry on, also one that it has seen', async () => {
    const clock = new FakeClock(new Date('2030-01-01T00:00:00Z'));
    const site = await startJwtSite({ clock });
    const pair = await site.pairOf('ada');
    await clock.advance('899999ms');
    await site.me(pair).expectStatus(200);
    await clock.advance('1ms');
    await site.me(pair).expectStatus(401);
  });

  it('refuses what the app has not signed as an access token for itself', async () => {
    const key = ec();
    const site = await startJwtSite({ jwt: { keys: [pem(key)] } });
    const { accessToken } = await site.pairOf('bob');
    const [header, claims] = [decodeProtectedHeader(accessToken), decodeJwt(accessToken)];
    const sign = (changed, head, by = key) =>
      new SignJWT({ ...claims, ...changed }).setProtectedHeader({ ...header, ...head }).sign(by);
    const [head, body, signature] = accessToken.split('.');
    const other = ec();
    const wrong = {
      changed: `${head}.${encode({ ...claims, sub: 'ada' })}.${signature}`,
      unsigned: `${encode({ ...header, alg: 'none' })}.${body}.`,
      publicKeyAsSecret: await sign({}, { alg: 'HS256' }, Buffer.from(pem(createPublicKey(key)))),
      ownKey: await sign({}, { jwk: createPublicKey(other).export({ format: 'jwk' }) }, other),
      type: await sign({}, { typ: 'JWT' }),
      issuer: await sign({ iss: 'other' }),
      audience: await sign({ aud: 'other' }),
      endless: await sign({ exp: undefined }),
      early: await sign({ nbf: claims.exp - 1 }),
      nobody: await sign({ sub: 'eve' }),
      long: await sign({ padding: 'x'.repeat(6000) }),
      cut: `${head}.${body}`,
      notJson: 'a.b.c',
      trailing: `${accessToken} more`,
    };

    await site.me(await sign({})).expectStatus(200);
    for (const [name, token] of Object.entries(wrong))
      expect([name, (await site.me(token)).status]).toEqual([name, 401]);
    expect(site.logs).toEqual([]);
  });

  it('takes a user if there is one, but does not pass a bad token off as a guest', async () => {
    const site = await startJwtSite();
    await site.get('/jwt/feed').expectJson('id', null);
    await (await actingAs(site, ada, { jwt: true })).get('/jwt/feed').expectJson('id', 'ada');
    await site.bearer('a.b.c').get('/jwt/feed').expectStatus(401);
  });

  it('asks for all scopes, which last through a refresh', async () => {
    const site = await startJwtSite();
    const scopes = ['orders:read', 'orders:write'];
    const narrow = await actingAs(site, ada, { jwt: { scopes: scopes.slice(1) } });
    await narrow
      .post('/jwt/orders')
      .expectProblem(403, 'auth.forbidden')
      .expectHeader('www-authenticate', /insufficient_scope", scope="orders:read orders:write"/);
    const { accessToken } = await site.refresh(await site.pairOf('ada', { scopes })).json();
    await site.bearer(accessToken).post('/jwt/orders').expectStatus(201);
    await expect(site.tokens.issue(ada, { scopes: ['a b'] })).rejects.toThrow('without spaces');
  });

  it('goes by the user as stored now, and works beside sessions and API tokens', async () => {
    const site = await startJwtSite();
    const pair = await site.pairOf('ada');
    const { secret } = await site.resolve(ApiTokens).issue(ada);
    const client = site.bearer(pair.accessToken);
    for (const caller of [client, site.bearer(secret.reveal()), await site.signedIn('ada')])
      await caller.get('/jwt/any').expectJson('id', 'ada');

    await client.get('/jwt/admin').expectStatus(200);
    site.accounts.change('ada', { roles: [] });
    await client.get('/jwt/admin').expectStatus(403);
    site.accounts.rows.delete('ada');
    await site.me(pair).expectStatus(401);
    await site.refresh(pair).expectProblem(...ENDED);
  });

  it("reads the scheme of the options, also from another site's page", async () => {
    const site = await startJwtSite({ jwt: { scheme: 'Token' } });
    const { accessToken } = await site.pairOf('ada');
    await site.me(accessToken).expectStatus(401).expectHeader('www-authenticate', 'Token');
    await site
      .visitor({ authorization: `token  ${accessToken}` })
      .get('/jwt/me')
      .expectStatus(200);
    const headers = { origin: 'https://app.example', 'sec-fetch-site': 'cross-site' };
    await (await actingAs(site, ada, { jwt: true, headers })).post('/jwt/others').expectStatus(201);
  });

  it("carries the app's claims, which no request can change for the next", async () => {
    let extra = (user) => ({ roles: user.roles });
    const site = await startJwtSite({ jwt: { claims: (user) => extra(user) } });
    const pair = await site.pairOf('ada');
    const { user, claims } = await site.tokens.verify(pair.accessToken);
    expect(() => claims.roles.push('root')).toThrow('not extensible');
    await site.me(pair).expectJson('claims.roles', ['admin']);
    expect([user.id, await site.tokens.verify(undefined)]).toEqual(['ada', undefined]);

    for (const [wrong, message] of [
      [() => ({ sub: 'bob' }), "cannot set 'sub'"],
      [(it) => it, 'never the user itself'],
      [() => ({ text: 'x'.repeat(8000) }), 'may have 8192 characters'],
    ]) {
      extra = wrong;
      await expect(site.tokens.refresh(pair.refreshToken)).rejects.toThrow(message);
    }
    expect(site.events.of(TokensRefreshedEvent)).toEqual([]);
  });
});

describe('signing keys', () => {
  it('rotate with the secret, and old tokens last while it is listed', async () => {
    const [old, secret, jwt] = ['o'.repeat(32), 'n'.repeat(32), { refresh: false }];
    const before = await startJwtSite({ jwt, auth: { secret: old } });
    const during = await startJwtSite({ jwt, auth: { secret, previousSecrets: [old] } });
    const after = await startJwtSite({ jwt, auth: { secret } });
    const token = await before.tokens.issueAccessToken(ada);

    await during.me(token).expectStatus(200);
    await after.me(token).expectStatus(401);
    await after.me(await during.tokens.issueAccessToken(ada)).expectStatus(200);
    expect(await during.get('/.well-known/jwks.json').json('keys')).toHaveLength(2);
  });

  it.each([
    ['RS256', () => rsa(2048), (key) => new Secret(pem(key).replaceAll('\n', '\\n'))],
    ['ES384', () => ec('P-384'), (key) => `\ufeff${pem(key).replaceAll('\n', '\r\n')}`],
    ['ES512', () => ec('P-521'), (key) => JSON.stringify(key.export({ format: 'jwk' }))],
    [
      'EdDSA',
      () => generateKeyPairSync('ed25519').privateKey,
      (key) => key.export({ format: 'jwk' }),
    ],
  ])('sign with %s, and can retire to their public half', async (alg, make, write) => {
    const [key, refresh] = [make(), { store: new MemoryRefreshTokens() }];
    const before = await startJwtSite({ jwt: { keys: [write(key)], refresh, jwksPath: false } });
    const keys = [pem(ec()), pem(createPublicKey(key))];
    const after = await startJwtSite({ jwt: { keys, refresh, jwksPath: '/keys' } });
    const pair = await before.pairOf('ada');

    expect(decodeProtectedHeader(pair.accessToken).alg).toBe(alg);
    await after.me(pair).expectStatus(200);
    expect(decodeProtectedHeader(await after.refresh(pair).json('accessToken')).alg).toBe('ES256');
    await after.get('/keys').expectJson('keys.1.alg', alg);
    await before.get('/.well-known/jwks.json').expectStatus(404);
  });
});

describe('refresh tokens', () => {
  let site, clock, store;
  const next = (pair) => site.refresh(pair).expectStatus(200).json();
  beforeEach(async () => {
    [clock, store] = [new FakeClock(), new MemoryRefreshTokens()];
    site = await startJwtSite({ clock, jwt: { refresh: { store } } });
  });

  it('give a second tab the same successor for ten seconds, and end their family after that', async () => {
    const [first, elsewhere] = [await site.pairOf('ada'), await site.pairOf('ada')];
    const second = await next(first);
    await clock.advance('9999ms');
    expect((await next(first)).refreshToken).toBe(second.refreshToken);
    await clock.advance('1ms');
    await site.me(second).expectStatus(200);

    await site.refresh(first).expectProblem(...ENDED);
    await site.refresh(second).expectProblem(...ENDED);
    await site.me(second).expectStatus(401);
    await next(elsewhere);
    expect(site.events.of(RefreshTokenReusedEvent)).toEqual([
      { userId: 'ada', familyId: decodeJwt(first.accessToken).sid, address: '127.0.0.1' },
    ]);
  });

  it('end their family at once when the successor has been used, however long ago', async () => {
    const first = await site.pairOf('ada');
    let last = first;
    for (let count = 0; count < 5; count++) last = await next(last);
    await site.refresh(first).expectProblem(...ENDED);
    await site.refresh(last).expectProblem(...ENDED);
  });

  it('that are made up or misspelt end nothing', async () => {
    const pair = await site.pairOf('ada');
    const { refreshToken: real } = pair;
    const flip = (at) => real.slice(0, at) + (real[at] === 'A' ? 'B' : 'A') + real.slice(at + 1);
    const fromAccessToken = `rkr1_${decodeJwt(pair.accessToken).sid}`.padEnd(real.length, 'A');
    const wrong = [
      flip(6),
      flip(40),
      flip(real.length - 1),
      fromAccessToken,
      `${real}\n`,
      '',
      7,
      [real],
    ];
    for (const refreshToken of [...wrong, undefined]) {
      await site.refresh({ refreshToken }).expectProblem(...ENDED);
      expect(await site.tokens.revoke(refreshToken)).toBe(false);
    }
    await next(pair);
  });

  it('last 30 days unused, and 90 days in all', async () => {
    const idle = await site.pairOf('ada');
    let active = await site.pairOf('ada');
    await clock.advance('29d');
    active = await next(active);
    await clock.advance('1d');
    await site.refresh(idle).expectProblem(...ENDED);
    for (const wait of ['28d', '29d', '4319m']) {
      await clock.advance(wait);
      active = await next(active);
    }
    const { exp, iat } = decodeJwt(active.accessToken);
    expect(exp - iat).toBe(60);
    await clock.advance('1m');
    await site.refresh(active).expectProblem(...ENDED);
  });

  it('end at a logout with the access token, also an expired one, or with the refresh token', async () => {
    const [byAccess, byRefresh, late] = await Promise.all([1, 2, 3].map(() => site.pairOf('ada')));
    await site.me(byAccess).expectStatus(200);
    await site.bearer(byAccess.accessToken).post('/logout').expectStatus(204);
    expect(await site.tokens.revoke(byRefresh.refreshToken)).toBe(true);
    await site
      .bearer(`${late.accessToken.slice(0, -8)}AAAAAAAA`)
      .post('/logout')
      .expectStatus(204);
    await site.me(late).expectStatus(200);
    for (const pair of [byAccess, byRefresh]) await site.me(pair).expectStatus(401);

    await clock.advance('1d');
    await site.bearer(late.accessToken).post('/logout').expectStatus(204);
    for (const pair of [byAccess, byRefresh, late])
      await site.refresh(pair).expectProblem(...ENDED);
    expect(site.events.of(LogoutEvent)).toHaveLength(3);
  });

  it('take their access tokens along within five seconds in another process', async () => {
    const auth = { secret: 's'.repeat(32) };
    const start = (recheckInterval) =>
      startJwtSite({ clock, auth, jwt: { refresh: { store, recheckInterval } } });
    const [here, there, strict, stateless] = await Promise.all(
      [undefined, undefined, '0s', 'never'].map(start),
    );
    const pair = await here.pairOf('ada');
    const statuses = () =>
      Promise.all([there, strict, stateless].map(async (it) => (await it.me(pair)).status));
    let reads = 0;
    intercept(store, () => reads++);
    for (let count = 0; count < 3; count++) await there.me(pair).expectStatus(200);
    expect(reads).toBe(1);

    await here.tokens.revoke(pair.refreshToken);
    expect(await statuses()).toEqual([200, 401, 200]);
    await clock.advance('5s');
    expect(await statuses()).toEqual([401, 401, 200]);
  });

  it('answer 503 while their store fails, and sign nobody out', async () => {
    const pair = await site.pairOf('ada');
    let isDown = true;
    intercept(store, () => isDown && Promise.reject(new Error('down')));
    await site.refresh(pair).expectProblem(503, 'auth.store_unavailable');
    await site.me(pair).expectProblem(503, 'auth.store_unavailable');
    isDown = false;
    await site.me(pair).expectStatus(200);
    await next(pair);
  });

  it.each([
    ['changePassword', () => site.resolve(Authenticator).changePassword(ada, 'another one')],
    ["the app's own code", () => site.accounts.change('ada', { passwordHash: null })],
  ])('end with their access tokens at a password change by %s', async (_how, change) => {
    const [pair, lone] = [await site.pairOf('ada'), await site.tokens.issueAccessToken(ada)];
    for (const token of [pair, lone]) await site.me(token).expectStatus(200);
    await change();
    for (const token of [pair, lone]) await site.me(token).expectStatus(401);
    await site.refresh(pair).expectProblem(...ENDED);
    expect(await site.tokens.list('ada')).toEqual([]);
    await next(await site.tokens.issue(ada));
  });

  it('are not given for a password that is changed while it is being checked', async () => {
    const pause = createPause();
    intercept(site.stores.throttle, (name) => name === 'delete' && pause.wait());
    const asking = site.ask('ada');
    await pause.reached;
    site.accounts.change('ada', { passwordHash: await new Password(CHEAP).hash('another one') });
    pause.resume();
    await asking.expectProblem(401, 'auth.invalid_credentials');
  });

  it('outlast an upgrade of the hash of the same password', async () => {
    const stronger = await startJwtSite({ auth: { password: { ...CHEAP, iterations: 2 } } });
    const { passwordHash } = stronger.accounts.rows.get('ada');
    const pairs = [await stronger.tokens.issue(ada), await stronger.pairOf('ada')];
    expect(stronger.accounts.rows.get('ada').passwordHash).not.toBe(passwordHash);
    for (const pair of pairs) {
      await stronger.me(pair).expectStatus(200);
      await stronger.me(await stronger.refresh(pair).expectStatus(200).json()).expectStatus(200);
    }
  });

  it('are listed and ended by their user alone', async () => {
    const [mine, other, third] = await Promise.all([1, 2, 3].map(() => site.pairOf('ada')));
    const bobs = await site.pairOf('bob');
    const { sid } = decodeJwt(other.accessToken);
    expect([await site.tokens.end('bob', sid), await site.tokens.end('ada', sid)]).toEqual([
      false,
      true,
    ]);
    expect(await site.tokens.list('ada')).toHaveLength(2);

    const left = await site.bearer(mine.accessToken).post('/jwt/others').json();
    expect(left).toEqual([expect.objectContaining({ isCurrent: true, address: '127.0.0.1' })]);
    await site.refresh(third).expectProblem(...ENDED);
    await site.tokens.endAll('ada');
    await site.refresh(mine).expectProblem(...ENDED);
    await next(bobs);
  });

  it('do not make an old sign-in recent, by a refresh or by an exchange', async () => {
    const [pair, browser] = [await site.pairOf('ada'), await site.signedIn('ada')];
    await site.bearer(pair.accessToken).get('/jwt/recent').expectStatus(200);
    await clock.advance('11m');
    const exchanged = await site.inRequest(browser, () => site.tokens.issue(ada));
    for (const { accessToken } of [await next(pair), exchanged])
      await site
        .bearer(accessToken)
        .get('/jwt/recent')
        .expectProblem(401, 'auth.recent_sign_in_required');
    expect(site.events.of(LoginEvent)).toHaveLength(2);
  });
});

describe('asking for tokens', () => {
  it('is throttled and announced like any login', async () => {
    const site = await startJwtSite();
    for (let count = 0; count < 5; count++)
      await site.ask('ada', { password: 'wrong' }).expectProblem(401, 'auth.invalid_credentials');
    await site.ask('ada').expectProblem(429, 'auth.too_many_attempts');
    expect(site.events.of(LoginFailedEvent)).toHaveLength(6);
  });

  it('takes the second factor, by every method', async () => {
    const site = await startJwtSite();
    const { nextCode, recoveryCodes } = await site.withTotp();
    const due = [401, 'auth.second_factor_required'];
    await site.ask('ada').expectProblem(...due);
    await site.ask('ada', { code: 'wrong' }).expectProblem(401, 'auth.invalid_code');
    await site.request(site.visitor(), () => site.tokens.issue(ada)).expectProblem(...due);
    await site
      .request(site.visitor(), () => site.tokens.issueAccessToken(ada))
      .expectProblem(...due);
    expect(await site.tokens.list('ada')).toEqual([]);

    await site.refresh(await site.pairOf('ada', { code: await nextCode() })).expectStatus(200);
    const lone = await site.inRequest(site.visitor(), async ({ auth }) =>
      site.tokens.issueAccessToken(
        await auth.verifyCredentials('ada@example.com', PASSWORD, { code: recoveryCodes[0] }),
      ),
    );
    await site.me(lone).expectStatus(200);
  });

  it("is refused in the client's language", async () => {
    const directories = [temporaryFolder({ 'en.json': '{}', 'de.json': '{}' })];
    const site = await startJwtSite({ imports: [TranslateModule.forRoot({ directories })] });
    const german = site.visitor({ 'accept-language': 'de' });
    await german.post('/jwt/refresh', {}).expectJson('detail', /^Ihre Anmeldung ist abgelaufen/);
  });

  it('names the option that it needs', async () => {
    await expect((await startSite()).resolve(JwtTokens).issue(ada)).rejects.toThrow('{ jwt: {} }');
    await expect(startSite({ controllers: [JwtController] })).rejects.toThrow(
      "needs the option 'jwt'",
    );
    const site = await startJwtSite({ jwt: { refresh: false } });
    await expect(site.tokens.issue(ada)).rejects.toThrow('or call issueAccessToken()');
    await (await actingAs(site, ada, { jwt: true })).get('/jwt/me').expectStatus(200);
  });
});

describe('the jwt option', () => {
  const partner = { issuer: 'https://id.example', audience: 'api', user: () => undefined };
  const issuers = (changed) => ({ issuers: { partner: { ...partner, ...changed } } });

  it.each([
    [{ secret: 'hunter2' }, "'jwt.secret' is not known"],
    [{ expiresIn: 900 }, "'jwt.expiresIn' must be a duration"],
    [{ scheme: 'Basic' }, "and not 'Basic'"],
    [{ jwksPath: 'keys' }, "a path such as '/jwks.json'"],
    [{ keys: 'hunter2' }, /'jwt.keys' must be a list of keys\.$/],
    [{ keys: ['hunter2'] }, /'jwt.keys.0' must be a key(?!.*hunter2)/],
    [{ keys: [pem(ec()), pem(rsa(1024))] }, "'jwt.keys.1' is too weak"],
    [{ keys: [pem(createPublicKey(ec()))] }, 'must be a private key'],
    [{ refresh: { gracePeriod: '61s' } }, "at most '1m'"],
    [{ refresh: { store: {} } }, 'the methods find, add, replace'],
    [{ issue: false }, "'issuers' must name an issuer"],
    [{ issue: false, keys: [], ...issuers() }, "'jwt.keys' has no effect"],
    [{ issuer: partner.issuer, ...issuers() }, "or the app's own"],
    [issuers({ audience: undefined }), "'jwt.issuers.partner.audience' is missing"],
    [issuers({ user: undefined }), "'jwt.issuers.partner.user' is missing"],
    [issuers({ user: 'linked' }), "needs the option 'oidc'"],
    [issuers({ issuer: 'http://id.example' }), 'must start with https:'],
    [issuers({ algorithms: ['HS256'] }), 'must list some of RS256'],
  ])('stops the boot for wrong value %#', async (jwt, message) => {
    await expect(startSite({ auth: { jwt } })).rejects.toThrow(message);
  });

  it.each([
    [{}, { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }, []],
    [{ scheme: 'Token' }, expect.objectContaining({ type: 'apiKey', name: 'Authorization' }), []],
    [issuers(), expect.objectContaining({ type: 'http' }), [{ 'openid-partner': [] }]],
  ])('shows in Swagger as %j', async (jwt, scheme, outside) => {
    const site = await startJwtSite({ jwt });
    const plain = SwaggerModule.createDocument(
      site.nest,
      new DocumentBuilder().setTitle('t').build(),
    );
    const document = site.resolve(AuthDocumentation).addTo(plain);
    const { paths, components } = document;

    delete paths['/run/{index}'];
    await expectValidOpenApi(document);
    expect(components.securitySchemes.jwt).toEqual(scheme);
    expect(paths['/jwt/me'].get.security).toEqual([{ jwt: [] }, ...outside]);
    expect(paths['/jwt/feed'].get.security).toEqual([{ jwt: [] }, ...outside, {}]);
    expect(Object.keys(paths['/jwt/feed'].get.responses)).toEqual(['200', '401']);
    expect(Object.keys(paths['/jwt/orders'].post.responses)).toEqual(['201', '401', '403']);
  });
});
