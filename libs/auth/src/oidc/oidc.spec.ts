import { createHash, generateKeyPairSync } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { SignJWT } from 'jose';
import {
  ApiTokens,
  IdentityLinkedEvent,
  IdentityUnlinkedEvent,
  JwtGuard,
  LinkedIdentities,
  LoginEvent,
  OidcLogin,
  OidcLoginFailedEvent,
  TokenGuard,
} from 'nestjs-rookery/auth';
import { FakeClock } from 'nestjs-rookery/testing';
import {
  CLIENT,
  serve,
  startIdentityProvider,
} from '../../../../test/support/identity-provider.js';
import { platforms } from '../../../../test/support/platforms.js';
import { callbackOf, startOidcSite } from '../../test/oidc-site.js';
import { startSite } from '../../test/site.js';

const FAILED = [400, 'auth.oidc_failed'];
const PEOPLE = {
  grace: { email: 'grace@example.com', email_verified: true, name: 'Grace' },
  twin: { email: 'Ada@example.com', email_verified: true },
  claimant: { email: 'ada@example.com', email_verified: false },
  unsure: { email: 'unsure@example.com' },
};

describe('a login at oidc-provider', () => {
  let one, two, site;
  beforeAll(async () => {
    one = await startIdentityProvider([callbackOf('one')], PEOPLE);
    two = await startIdentityProvider([callbackOf('two')], PEOPLE, {
      clientAuthMethods: ['client_secret_basic'],
    });
  });
  afterAll(() => Promise.all([one.close(), two.close()]));

  const open = async (options, changed) =>
    (site = await startOidcSite(
      { one: { issuer: one.url, ...CLIENT, ...changed }, two: { issuer: two.url, ...CLIENT } },
      options,
    ));
  const visit = async (visitor, login, options, name = 'one') =>
    ({ one, two })[name].answer(await site.begin(visitor, name, options), { login });
  const through = async (visitor, ...rest) => site.back(visitor, await visit(visitor, ...rest));

  it.each(platforms)(
    'registers a new person and knows them again, on $name',
    async ({ adapter }) => {
      await open({ adapter });
      const [first, later] = [site.visitor(), site.visitor()];
      const response = await through(first, 'grace');
      expect(response.expectHeader('cache-control', 'no-store').json()).toMatchObject({
        action: 'register',
        profile: {
          provider: 'one',
          issuer: one.url,
          subject: 'grace',
          email: 'grace@example.com',
          name: 'Grace',
        },
        tokens: { accessToken: '[secret]', idToken: '[secret]' },
      });
      await first.get('/me').expectJson('id', 'new-grace');
      expect([...first.cookies.keys()]).toEqual(['session']);

      site.accounts.change('new-grace', { identifier: 'moved@example.com' });
      (await through(later, 'grace', { remember: true })).expectJson('action', 'login');
      await later.get('/me').expectJson('id', 'new-grace');
      expect(site.events.of(LoginEvent).map(({ remembered }) => remembered)).toEqual([false, true]);
      expect(site.events.of(IdentityLinkedEvent)).toMatchObject([
        { userId: 'new-grace', subject: 'grace' },
      ]);
    },
  );

  it('asks for a code with PKCE, and a new state and nonce, and stores nothing yet', async () => {
    await open({ auth: { cookies: { secure: true } } }, { parameters: { prompt: 'login' } });
    const ask = () =>
      site.start(site.visitor(), 'one', { maxAge: '5m', parameters: { login_hint: 'a&b' } });
    const [first, second] = [await ask(), await ask()];
    const [a, b] = [first, second].map((it) =>
      Object.fromEntries(new URL(it.json('result')).searchParams),
    );
    const random = expect.stringMatching(/^[\w-]{43}$/);
    expect(a).toEqual({
      client_id: CLIENT.clientId,
      redirect_uri: callbackOf('one'),
      response_type: 'code',
      scope: 'openid email profile',
      code_challenge_method: 'S256',
      ...{ code_challenge: random, state: random, nonce: random },
      ...{ max_age: '300', prompt: 'login', login_hint: 'a&b' },
    });
    expect(new Set([a, b].flatMap((it) => [it.state, it.nonce, it.code_challenge])).size).toBe(6);
    expect(first.headers.getSetCookie()).toEqual([
      expect.stringMatching(/^__Host-oidc=.*Max-Age=900.*HttpOnly; Secure; SameSite=Lax/),
    ]);
    await site.start(site.visitor(), 'constructor').expectProblem(404, 'auth.unknown_provider');
  });

  it('never enters an account by its address, verified or not', async () => {
    await open();
    site.hooks.register = ({ email, unverifiedEmail }) =>
      site.accounts.findByIdentifier(email ?? unverifiedEmail);
    for (const login of ['twin', 'claimant']) {
      const visitor = site.visitor();
      (await through(visitor, login)).expectProblem(409, 'auth.account_exists');
      await visitor.get('/me').expectStatus(401);
    }
    expect(await site.identities.list('ada')).toEqual([]);
  });

  it('keeps apart an unverified address, and the same subject at another issuer', async () => {
    await open();
    const { profile } = (await through(site.visitor(), 'unsure')).json();
    expect([profile.email, profile.unverifiedEmail]).toEqual([undefined, 'unsure@example.com']);
    delete site.hooks.register;
    (await through(site.visitor(), 'unsure', {}, 'two')).expectProblem(
      403,
      'auth.identity_refused',
    );
  });

  it('refuses a disabled user without registering them again, and whom the app does not accept', async () => {
    await open();
    await through(site.visitor(), 'grace');
    site.hooks.accept = async ({ name }) => name !== 'Grace';
    (await through(site.visitor(), 'grace')).expectProblem(403, 'auth.identity_refused');
    delete site.hooks.accept;
    site.accounts.rows.delete('new-grace');
    (await through(site.visitor(), 'grace')).expectProblem(403, 'auth.identity_refused');
    expect(site.accounts.rows.has('new-grace')).toBe(false);
  });

  it('leaves a user with a second factor a guest until they have passed it', async () => {
    await open();
    const { recoveryCodes } = await site.withTotp();
    await site.identities.link({ id: 'ada' }, { issuer: one.url, subject: 'grace' });
    const visitor = site.visitor();
    (await through(visitor, 'grace')).expectProblem(401, 'auth.second_factor_required');
    await visitor.get('/me').expectStatus(401);
    await site.start(visitor, 'one', { link: true }).expectProblem(401);
    await site.complete(visitor, recoveryCodes[0]).expectStatus(200);
    await visitor.get('/me').expectJson('id', 'ada');
  });

  it('counts only in the browser that began it, once, and for 15 minutes', async () => {
    const clock = new FakeClock();
    await open({ clock });
    const [visitor, other] = [site.visitor(), site.visitor()];
    const [answer, late] = [await visit(visitor, 'grace'), await visit(visitor, 'grace')];
    const copy = site.copyOf(visitor);
    await site.back(other, answer).expectProblem(...FAILED);
    await other.get('/oidc/one/callback').expectProblem(...FAILED);

    await site.back(visitor, answer).expectStatus(200);
    for (const again of [visitor, copy]) await site.back(again, answer).expectProblem(...FAILED);
    await clock.advance('15m');
    await site.back(visitor, late).expectProblem(...FAILED);
    expect(site.events.of(OidcLoginFailedEvent)).toHaveLength(5);
  });

  it("does not take another browser's code under its own state", async () => {
    await open();
    const visitor = site.visitor();
    const [own, foreign] = [await visit(visitor, 'unsure'), await visit(site.visitor(), 'grace')];
    own.searchParams.set('code', foreign.searchParams.get('code'));
    await site.back(visitor, own).expectProblem(...FAILED);
    expect(site.logs).toEqual([expect.stringContaining('invalid_grant')]);
    expect(site.logs[0]).not.toContain(own.searchParams.get('code'));
  });

  it("does not take one provider's answer for another's", async () => {
    await open();
    const visitor = site.visitor();
    const [moved, renamed] = [await visit(visitor, 'grace'), await visit(visitor, 'grace')];
    moved.pathname = '/oidc/two/callback';
    renamed.searchParams.set('iss', two.url);
    for (const answer of [moved, renamed])
      await site.back(visitor, answer).expectProblem(...FAILED);
    expect(site.logs).toEqual([expect.stringContaining('"iss"')]);
  });

  it('can be begun in four tabs at once', async () => {
    await open();
    const [visitor, answers, statuses] = [site.visitor(), [], []];
    while (answers.length < 5) answers.push(await visit(visitor, 'grace'));
    for (const answer of answers) statuses.push((await site.back(visitor, answer)).status);
    expect(statuses).toEqual([400, 200, 200, 200, 200]);
  });

  it('tells a cancelled login from a wrong client secret, which it logs without the secret', async () => {
    await open({}, { clientSecret: 'hunter2' });
    const visitor = site.visitor();
    const denied = await one.answer(await site.begin(visitor, 'one'), { deny: '1' });
    await site.back(visitor, denied).expectProblem(400, 'auth.oidc_cancelled');
    (await through(visitor, 'grace')).expectProblem(...FAILED);
    expect(site.logs).toEqual([expect.stringMatching(/^(?!.*hunter2).*invalid_client/)]);
  });

  it('links and unlinks for a signed-in user, but takes no identity from another', async () => {
    await open();
    const [ada, bob] = [await site.signedIn('ada'), await site.signedIn('bob')];
    for (let count = 0; count < 2; count++)
      (await through(ada, 'grace', { link: true })).expectJson('action', 'link');
    (await through(bob, 'grace', { link: true })).expectProblem(409, 'auth.identity_taken');
    (await through(site.visitor(), 'grace')).expectJson('userId', 'ada');

    const [{ id, ...link }, ...more] = await site.identities.list('ada');
    expect([link, more]).toMatchObject([{ provider: 'one', email: 'grace@example.com' }, []]);
    expect([
      await site.identities.unlink('bob', id),
      await site.identities.unlink('ada', id),
    ]).toEqual([false, true]);
    expect(site.events.of(IdentityUnlinkedEvent)).toMatchObject([
      { userId: 'ada', issuer: one.url },
    ]);
    (await through(site.visitor(), 'grace')).expectJson('userId', 'new-grace');
  });

  it('links nothing by a plain login, or after the user has signed out or changed', async () => {
    await open();
    const visitor = await site.signedIn('ada');
    const [first, second] = [
      await visit(visitor, 'grace', { link: true }),
      await visit(visitor, 'grace', { link: true }),
    ];
    await visitor.post('/logout');
    await site.back(visitor, first).expectProblem(...FAILED);
    await site.inRequest(visitor, ({ auth }) => auth.login({ id: 'bob' }));
    await site.back(visitor, second).expectProblem(...FAILED);
    (await through(visitor, 'grace')).expectJson('userId', 'new-grace');
    expect([await site.identities.list('ada'), await site.identities.list('bob')]).toEqual([
      [],
      [],
    ]);
  });

  it('links for a JWT client while it is signed in, and never for an API token', async () => {
    await open();
    const startWith = (client, guard) =>
      site.request(client, async ({ context }) => {
        await site.resolve(guard).check(context.http);
        return site.resolve(OidcLogin).start('one', { link: true });
      });
    const pair = await site.pairOf('ada');
    const client = site.bearer(pair.accessToken);
    const answerOf = async (login) =>
      one.answer(await startWith(client, JwtGuard).json('result'), { login });
    const [first, second] = [await answerOf('grace'), await answerOf('unsure')];
    await site.back(site.copyOf(client), first).expectJson('userId', 'ada');
    await site.tokens.revoke(pair.refreshToken);
    await site.back(site.copyOf(client), second).expectProblem(...FAILED);

    const { secret } = await site.resolve(ApiTokens).issue({ id: 'ada' });
    await startWith(site.bearer(secret.reveal()), TokenGuard).expectProblem(403);
  });
});

describe('a login at a stand-in', () => {
  const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const TENANT = '11111111-2222-3333-4444-555555555555';
  const microsoft = (tenant) => `https://login.microsoftonline.com/${tenant}/v2.0`;
  let server, routes, asked;

  beforeAll(async () => {
    server = await serve(async (request, response) => {
      const address = `https:/${request.url}`;
      const form = Object.fromEntries(new URLSearchParams(await text(request)));
      const answer = (await routes[address]?.(form, request.headers)) ?? 404;
      response.writeHead(typeof answer === 'number' ? answer : 200, {
        'content-type': 'application/json',
      });
      response.end(JSON.stringify(answer));
    });
  });
  afterAll(() => server.close());

  /** Takes every call to the loopback server, with the host as the start of the path. */
  const toLoopback = (url, init) => fetch(server.url + url.replace('https:/', ''), init);
  const open = (provider, options) =>
    startOidcSite({ it: { ...CLIENT, fetch: toLoopback, ...provider } }, options);
  const granted = ({ code_verifier, client_secret }, more) => {
    const challenge = createHash('sha256').update(code_verifier).digest('base64url');
    const isRight =
      challenge === asked.searchParams.get('code_challenge') &&
      client_secret === CLIENT.clientSecret;
    return isRight ? { access_token: 'opaque', token_type: 'bearer', ...more } : 400;
  };

  function standIn(at, issuer, claims, key = privateKey) {
    const idToken = () =>
      new SignJWT({
        iss: issuer,
        aud: CLIENT.clientId,
        sub: '7',
        nonce: asked.searchParams.get('nonce'),
        exp: Math.floor(Date.now() / 1000) + 60,
        ...claims,
      })
        .setProtectedHeader({ alg: 'RS256' })
        .setIssuedAt()
        .sign(key);
    routes = {
      [`${at}/.well-known/openid-configuration`]: () => ({
        issuer,
        authorization_endpoint: `${at}/authorize`,
        token_endpoint: `${at}/token`,
        jwks_uri: `${at}/keys`,
        token_endpoint_auth_methods_supported: ['client_secret_post', 'client_secret_basic'],
      }),
      [`${at}/keys`]: () => ({ keys: [publicKey.export({ format: 'jwk' })] }),
      [`${at}/token`]: async (form) => granted(form, { id_token: await idToken() }),
    };
  }

  async function login(site, more, options) {
    const visitor = site.visitor();
    asked = new URL(await site.begin(visitor, 'it', options));
    return visitor.get('/oidc/it/callback', {
      query: { code: 'c', state: asked.searchParams.get('state'), ...more },
    });
  }

  it('for Google trusts the address that Google has verified', async () => {
    const issuer = 'https://accounts.google.com';
    standIn(issuer, issuer, { email: 'g@example.com', email_verified: true });
    const { profile } = (await login(await open({ preset: 'google' }))).json();
    expect(profile).toMatchObject({ issuer, subject: '7', email: 'g@example.com' });
  });

  it("for Microsoft takes each tenant as an issuer, and no address on a tenant's word", async () => {
    const claims = {
      iss: microsoft(TENANT),
      tid: TENANT,
      email: 'm@example.com',
      email_verified: true,
    };
    const site = await open({ preset: 'microsoft', tenant: 'common' });
    standIn(microsoft('common'), microsoft('{tenantid}'), claims);
    expect((await login(site)).json('profile')).toMatchObject({
      issuer: microsoft(TENANT),
      unverifiedEmail: 'm@example.com',
    });
    standIn(microsoft('common'), microsoft('{tenantid}'), { ...claims, xms_edov: true });
    (await login(site)).expectJson('profile.email', 'm@example.com');
    standIn(microsoft('common'), microsoft('{tenantid}'), { ...claims, tid: 'another' });
    (await login(site)).expectProblem(...FAILED);

    standIn(microsoft('own'), microsoft('own'), claims);
    (await login(await open({ preset: 'microsoft', tenant: 'own' }))).expectProblem(...FAILED);
  });

  it('for GitHub goes by the numeric id and the primary address', async () => {
    const issuer = 'https://github.com/login/oauth';
    const emails = [
      { email: 'old@example.com', primary: false, verified: true },
      { email: 'octo@example.com', primary: true, verified: true },
    ];
    const api = (body) => (_form, headers) =>
      headers.authorization === 'Bearer opaque' ? body : 401;
    routes = {
      [`${issuer}/access_token`]: (form) => granted(form),
      'https://api.github.com/user': api({
        id: 583231,
        login: 'octo',
        name: null,
        email: 'shown@example.com',
      }),
      'https://api.github.com/user/emails': api(emails),
    };
    const site = await open({ preset: 'github' });
    const { profile } = (await login(site, { iss: issuer })).json();
    expect(profile).toMatchObject({
      issuer,
      subject: '583231',
      email: 'octo@example.com',
      name: 'octo',
    });
    expect([asked.origin + asked.pathname, asked.searchParams.get('scope')]).toEqual([
      `${issuer}/authorize`,
      'user:email',
    ]);

    emails[1].verified = false;
    expect((await login(site)).json('profile')).not.toHaveProperty('email');
    routes['https://api.github.com/user/emails'] = () => 403;
    (await login(site)).expectJson('action', 'login');
    routes['https://api.github.com/user'] = () => ({});
    (await login(site)).expectProblem(...FAILED);
    routes[`${issuer}/access_token`] = () => ({ error: 'bad_verification_code' });
    (await login(site)).expectProblem(...FAILED);
    expect(site.logs.at(-1)).toContain('bad_verification_code');
  });

  it('for any OAuth 2 provider asks the function of the options', async () => {
    const at = 'https://oauth.example';
    routes = { [`${at}/token`]: (form) => granted(form), [`${at}/me`]: () => ({ uid: 'u1' }) };
    const profile = async (get) => ({ subject: (await get(`${at}/me`)).uid });
    const oauth = { authorizationEndpoint: `${at}/ask`, tokenEndpoint: `${at}/token`, profile };
    (await login(await open({ issuer: at, oauth }))).expectJson('userId', 'new-u1');
  });

  const issuer = 'https://id.example';

  it.each([
    ['nonce', { nonce: 'another' }],
    ['audience', { aud: 'another' }],
    ['issuer', { iss: 'https://other.example' }],
    ['expiry', { exp: 1 }],
    ['subject', { sub: '' }],
    ['age', { auth_time: 1 }, undefined, { maxAge: '1m' }],
    ['signature', {}, generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey],
  ])(
    'refuses an ID token with a wrong %s',
    async (_what, claims, key = privateKey, options = {}) => {
      standIn(issuer, issuer, claims, key);
      const site = await open({ issuer });
      (await login(site, {}, options)).expectProblem(...FAILED);
      expect([site.accounts.rows.size, site.logs.join()]).toEqual([
        2,
        expect.not.stringContaining('eyJ'),
      ]);
    },
  );

  it('answers 503 while the provider fails or is another, and works again afterwards', async () => {
    const clock = new FakeClock();
    const site = await open({ issuer }, { clock });
    const unavailable = [503, 'auth.provider_unavailable'];
    standIn(issuer, 'https://other.example');
    await site.start(site.visitor(), 'it').expectProblem(...unavailable);
    standIn(issuer, issuer);
    (await login(site)).expectStatus(200);

    await clock.advance('2h');
    routes[`${issuer}/.well-known/openid-configuration`] = () => 500;
    (await login(site)).expectStatus(200);
    routes[`${issuer}/token`] = () => 502;
    (await login(site)).expectProblem(...unavailable);
  });

  it('sends no secret to an endpoint without TLS', async () => {
    const called = [];
    const site = await open({
      issuer,
      fetch: (url, init) => (called.push(url), toLoopback(url.replace('http:', 'https:'), init)),
    });
    standIn(issuer, issuer);
    const discovery = `${issuer}/.well-known/openid-configuration`;
    const document = { ...routes[discovery](), token_endpoint: 'http://id.example/token' };
    routes[discovery] = () => document;
    (await login(site)).expectStatus(503);
    expect(called).toEqual([discovery]);
  });
});

describe('the oidc option', () => {
  const good = { issuer: 'https://id.example', ...CLIENT, redirectUri: callbackOf('it') };
  const one = (changed) => ({ oidc: { providers: { it: { ...good, ...changed } } } });

  it.each([
    [one({ issuer: undefined }), "'oidc.providers.it.issuer' is missing"],
    [one({ issuer: 'http://id.example' }), 'must start with https:'],
    [one({ issuer: 'https://id.example/.well-known/openid-configuration' }), 'the issuer itself'],
    [one({ preset: 'google' }), "comes from the 'preset'"],
    [one({ preset: 'microsoft', issuer: undefined }), "'oidc.providers.it.tenant' is missing"],
    [one({ clientId: '' }), "clientId' is missing"],
    [one({ redirectUri: '/callback' }), 'is not a URL'],
    [one({ redirectUri: `${callbackOf('it')}?a=1` }), 'no query'],
    [
      one({ parameters: { state: 'fixed' } }),
      "'oidc.providers.it.parameters.state' is set by the library",
    ],
    [
      one({ oauth: { tokenEndpoint: 'https://id.example/token' } }),
      "needs 'authorizationEndpoint'",
    ],
    [{ oidc: { providers: { a: good, b: good } } }, "the same 'redirectUri'"],
    [{ oidc: { providers: { 'a/b': good } } }, 'needs another name'],
    [{ ...one(), cookies: { sameSite: 'strict' } }, "Use 'lax'"],
  ])('stops the boot for wrong value %#', async (auth, message) => {
    await expect(startSite({ auth })).rejects.toThrow(message);
  });

  it('is named by a call that needs it', async () => {
    const site = await startSite();
    expect(site.resolve(OidcLogin).providers).toEqual([]);
    await expect(site.resolve(LinkedIdentities).list('ada')).rejects.toThrow("option 'oidc'");
  });
});
