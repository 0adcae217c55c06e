import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { AuthModule, LinkedIdentities } from 'nestjs-rookery/auth';
import { createTestApp, FakeClock } from 'nestjs-rookery/testing';
import {
  CLIENT,
  serve,
  startIdentityProvider,
} from '../../../../../test/support/identity-provider.js';
import { JwtController, startJwtSite } from '../../../test/jwt-site.js';

function createKey(kid) {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return { kid, privateKey, jwk: { ...publicKey.export({ format: 'jwk' }), kid } };
}

describe("an outside issuer's tokens", () => {
  const [first, second] = [createKey('first'), createKey('second')];
  const UNAVAILABLE = [503, 'auth.provider_unavailable'];
  let server, clock, published, fetches, override;

  beforeAll(async () => {
    server = await serve((request, response) => {
      if (request.url === '/keys') fetches++;
      if (override?.(request, response)) return;
      const discovery = { issuer: server.url, jwks_uri: `${server.url}/keys` };
      const keys = published.map(({ jwk }) => jwk);
      response.end(JSON.stringify(request.url === '/keys' ? { keys } : discovery));
    });
  });
  afterAll(() => server.close());
  beforeEach(() => void ([clock, published, fetches, override] = [new FakeClock(), [first], 0]));

  const partner = (changed) => ({
    issuer: server.url,
    audience: 'api',
    user: ({ sub }) => ({ 'p|1': 'ada', 'p|2': 'bob' })[sub],
    ...changed,
  });
  const start = (changed, auth) =>
    startJwtSite({ clock, auth, jwt: { issuers: { partner: partner(changed) } } });
  const sign = (claims, { kid, privateKey } = first, header = {}) =>
    new SignJWT({
      iss: server.url,
      aud: ['api', 'other'],
      sub: 'p|1',
      exp: clock.now() / 1000 + 86_400,
      ...claims,
    })
      .setProtectedHeader({ alg: 'ES256', kid, ...header })
      .sign(privateKey);

  it("pass the same guard as the app's own, with their scopes", async () => {
    const site = await start();
    await site
      .me(await sign())
      .expectJson('id', 'ada')
      .expectJson('claims.sub', 'p|1');
    await site.me(await site.pairOf('bob')).expectJson('id', 'bob');
    const order = async (claims) =>
      (await site.bearer(await sign(claims)).post('/jwt/orders')).status;
    expect([
      await order({ scope: 'orders:read orders:write' }),
      await order({ scp: ['orders:read', 'orders:write'] }),
      await order({ scope: 'orders:read orders:writer' }),
    ]).toEqual([201, 201, 403]);
  });

  it('must be access tokens of that issuer, for this API, in their time', async () => {
    const site = await start();
    const now = Math.floor(clock.now() / 1000);
    const wrong = {
      audience: await sign({ aud: 'other' }),
      issuer: await sign({ iss: `${server.url}/` }),
      passedOffAsOurs: await sign({ iss: 'app', aud: 'app', sub: 'ada', pwm: '' }, first, {
        typ: 'at+jwt',
      }),
      key: await sign({}, { ...second, kid: 'first' }),
      expired: await sign({ exp: now - 30 }),
      early: await sign({ nbf: now + 31 }),
      endless: await sign({ exp: undefined }),
      stranger: await sign({ sub: 'ada' }),
      numberAsSubject: await sign({ sub: 1 }),
      idToken: await sign({ at_hash: 'x' }),
      logoutToken: await sign({}, first, { typ: 'logout+jwt' }),
      boundToAKey: await sign({ cnf: { jkt: 'x' } }),
    };
    for (const [name, token] of Object.entries(wrong))
      expect([name, (await site.me(token)).status]).toEqual([name, 401]);
    await site.me(await sign({ exp: now - 29, nbf: now + 30 })).expectStatus(200);

    const strict = await start({ type: 'at+jwt', jwksUri: `${server.url}/keys` });
    await strict.me(await sign()).expectStatus(401);
    await strict.me(await sign({}, first, { typ: 'at+jwt' })).expectStatus(200);
    await (await start({ algorithms: ['RS256'] })).me(await sign()).expectStatus(401);
  });

  it('are checked with cached keys, which a new key id renews at most every 30 seconds', async () => {
    const site = await start();
    await Promise.all([1, 2, 3].map(async (jti) => site.me(await sign({ jti })).expectStatus(200)));
    published = [first, second];
    const token = await sign({}, second, { jku: `${server.url}/keys` });
    await site.me(token).expectStatus(401);
    expect(fetches).toBe(1);
    await clock.advance('30s');
    await site.me(token).expectStatus(200);
    await site.me(await sign({}, { ...second, kid: undefined })).expectStatus(200);
    await site.me(await sign({}, createKey('made up'))).expectStatus(401);
    expect(fetches).toBe(2);
  });

  it('end when their key is withdrawn', async () => {
    const [site, token] = [await start(), await sign()];
    await site.me(token).expectStatus(200);
    published = [second];
    await clock.advance('10m');
    await site.me(token).expectStatus(401);
  });

  it('keep working for an hour of an outage, and then get 503 rather than 401', async () => {
    const [site, token] = [await start(), await sign()];
    await site.me(token).expectStatus(200);
    override = (_request, response) => response.writeHead(502).end();
    await clock.advance('59m');
    await site.me(token).expectStatus(200);
    await site.me(await sign({}, second)).expectProblem(...UNAVAILABLE);
    await clock.advance('1m');
    await site.me(token).expectProblem(...UNAVAILABLE);
    override = undefined;
    await site.me(token).expectProblem(...UNAVAILABLE);
    await clock.advance('2s');
    await site.me(token).expectStatus(200);
  });

  it.each([
    [
      'names another issuer',
      (response) => response.end('{"issuer":"https://id.example"}'),
      'exactly that',
    ],
    ['redirects', (response) => response.writeHead(302, { location: '/keys' }).end(), 'status 302'],
    ['sends too much', (response) => response.end(' '.repeat(1024 ** 2 + 1)), 'larger than 1'],
    ['stops in the body', (response) => response.write('{'), 'no answer within', '50ms'],
  ])('get 503 and a warning when the issuer %s', async (_what, answer, reason, timeout = '20s') => {
    const site = await start({ timeout });
    override = (_request, response) => (answer(response), true);
    await site.me(await sign()).expectProblem(...UNAVAILABLE);
    expect(site.logs[0]).toContain(reason);
  });

  it('do not stand for a user with a second factor, unless the issuer has checked one', async () => {
    const site = await start({ passedSecondFactor: ({ amr }) => amr?.includes('mfa') });
    await site.withTotp();
    await site.me(await sign()).expectProblem(401, 'auth.second_factor_required');
    await site.me(await sign({ amr: ['mfa'] })).expectStatus(200);
    await site.me(await sign({ sub: 'p|2' })).expectStatus(200);
  });

  it('can stand for whoever has linked their issuer and subject', async () => {
    const site = await start({ user: 'linked' }, { oidc: { providers: {} } });
    const token = await sign();
    await site.me(token).expectStatus(401);
    await site
      .resolve(LinkedIdentities)
      .link({ id: 'bob' }, { issuer: server.url, subject: 'p|1' });
    await site.me(token).expectJson('id', 'bob');
  });

  it('from oidc-provider open an API that has no users, keys or stores of its own', async () => {
    const resource = 'https://api.example';
    const { clientId: client_id, clientSecret: client_secret } = CLIENT;
    const idp = await startIdentityProvider(
      [],
      {},
      {
        clients: [
          { client_id, client_secret, grant_types: ['client_credentials'], response_types: [] },
        ],
        ttl: { ClientCredentials: () => 60 },
        features: {
          clientCredentials: { enabled: true },
          resourceIndicators: {
            getResourceServerInfo: () => ({ scope: '', accessTokenFormat: 'jwt' }),
          },
        },
      },
    );
    const user = ({ sub }) => ({ id: sub, identifier: sub, roles: ['admin'], passwordHash: null });
    const issuers = { idp: { issuer: idp.url, audience: resource, type: 'at+jwt', user } };
    const app = await createTestApp({
      imports: [AuthModule.forRoot({ jwt: { issue: false, issuers } })],
      controllers: [JwtController],
    });
    try {
      const body = new URLSearchParams({
        grant_type: 'client_credentials',
        client_id,
        client_secret,
        resource,
      });
      const answer = await (await fetch(`${idp.url}/token`, { method: 'POST', body })).json();
      const client = app.visitor({ authorization: `Bearer ${answer.access_token}` });
      await client.get('/jwt/me').expectJson('contextId', client_id);
      await client.get('/jwt/admin').expectStatus(200);
      await app.get('/.well-known/jwks.json').expectStatus(404);
    } finally {
      await Promise.all([app.close(), idp.close()]);
    }
  });
});
