import { WebSocketGateway } from '@nestjs/websockets';
import { ApiTokens, Protect, SessionGuard } from 'nestjs-rookery/auth';
import { UnitOfWork } from 'nestjs-rookery/core';
import { totpCode } from 'nestjs-rookery/testing';
import { createPostgresDatabase } from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { PASSWORD } from '../../test/accounts.js';
import { SoftwareKey } from '../../test/authenticator.js';
import { onDatabase } from '../../test/backends.js';
import { startFactorSite } from '../../test/factors.js';
import { startJwtSite } from '../../test/jwt-site.js';
import { createPause, intercept, login } from '../../test/site.js';
import { closeSockets, cookieOf, socketPlatforms } from '../../test/sockets.js';
import { TotpRecords } from '../totp/totp-records.js';

@Protect(SessionGuard)
@WebSocketGateway({ path: '/members' })
class Members {}

const [ada, EMAIL] = [{ id: 'ada' }, 'ada@example.com'];
const REQUIRED = [401, 'auth.second_factor_required'];

describe('sign-ins from before the first factor', () => {
  const enrolments = {
    async totp(site, inRequest) {
      const code = await totpCode((await site.totp.enrol(ada)).uri, site.clock.now());
      await inRequest(() => site.totp.confirm(ada, code));
    },
    async passkey(site, inRequest) {
      const options = await inRequest(() => site.passkeys.registrationOptions(ada));
      await inRequest(() => site.passkeys.register(ada, new SoftwareKey().create(options)));
    },
  };

  it.each(Object.keys(enrolments))("end with a first %s, except the caller's", async (kind) => {
    const site = await startJwtSite({ auth: { passkeys: {} } });
    const [own, other, bobs] = await Promise.all(
      ['ada', 'ada', 'bob'].map((it) => site.pairOf(it)),
    );
    const caller = await site.signedIn('ada', {}, { authorization: `Bearer ${own.accessToken}` });
    const elsewhere = await site.signedIn('ada', { remember: true });
    const { secret } = await site.resolve(ApiTokens).issue(ada);
    await enrolments[kind](site, (call) => site.inRequest(caller, call));

    for (const ended of [elsewhere.get('/me'), site.me(other), site.refresh(other)])
      await ended.expectStatus(401);
    for (const kept of [caller.get('/me'), site.refresh(own), site.refresh(bobs)])
      await kept.expectStatus(200);
    await site.bearer(secret.reveal()).get('/jwt/any').expectStatus(200);

    for (const enrol of Object.values(enrolments))
      await enrol(site, (call) => site.inRequest(site, call));
    for (const kept of [caller.get('/me'), site.me(own)]) await kept.expectStatus(200);
  });

  it('close their sockets', async () => {
    const [sockets] = socketPlatforms;
    const site = await startFactorSite({ providers: [Members], configure: sockets.use });
    const socket = await sockets.connect(
      site.url,
      '/members',
      cookieOf(await site.signedIn('ada')),
    );
    await site.withTotp();
    const last = await Promise.all([socket.next(), socket.next()]).finally(closeSockets);
    expect(last).toMatchObject([{ data: { code: 'auth.unauthenticated' } }, { event: 'closed' }]);
  });

  it('outlast a rollback, and a passkey that makes no step due', async () => {
    const site = await startFactorSite({ auth: { passkeys: { secondFactor: 'optional' } } });
    const visitor = await site.signedIn('ada');
    await site.withPasskey();
    const undone = site.resolve(UnitOfWork).run(async () => {
      await site.withTotp();
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
    await visitor.get('/me').expectStatus(200);
  });
});

/** Stops the next session that is saved, just before the store has it. */
function pauseNextSave(site) {
  const pause = createPause();
  let saves = 0;
  intercept(site.stores.sessions, (name) => name === 'save' && saves++ === 0 && pause.wait());
  return pause;
}

/** Gives Ada her first factor while `request` stands at `pause`, and gives the response. */
async function overtake(site, pause, request, enrol = () => site.withTotp()) {
  const answered = Promise.resolve(request);
  await pause.reached;
  const factor = await enrol();
  pause.resume();
  await answered;
  return factor;
}

describe('a login that is in flight when the first factor arrives', () => {
  it('gets no session, but the second step, and keeps what the guest had stored', async () => {
    const site = await startFactorSite();
    const visitor = site.visitor();
    await site.inRequest(visitor, ({ session }) => session.set('cart', 3));
    const request = login(visitor, 'ada').expectProblem(...REQUIRED);
    const { nextCode } = await overtake(site, pauseNextSave(site), request);

    await visitor.get('/me').expectStatus(401);
    expect(await site.stores.sessions.list('ada', site.clock.now())).toEqual([]);
    expect(site.events.map(({ is }) => is)).not.toContain('LoginEvent');
    await site.complete(visitor, await nextCode()).expectStatus(200);
    await visitor.get('/me').expectStatus(200);
    expect(await site.inRequest(visitor, ({ session }) => session.get('cart'))).toBe(3);
  });

  it('is asked for a passkey too', async () => {
    const site = await startFactorSite();
    const pause = createPause();
    const request = site.request(site.visitor(), async ({ auth }) => {
      const user = await auth.verifyCredentials(EMAIL, PASSWORD);
      await pause.wait();
      await auth.login(user);
    });
    await overtake(site, pause, request.expectProblem(...REQUIRED), () => site.withPasskey());
  });

  it('gets no JWT pair, in a request or outside one', async () => {
    let pause;
    const site = await startJwtSite({ jwt: { claims: async () => (await pause.wait(), {}) } });
    await overtake(site, (pause = createPause()), site.ask('ada').expectProblem(...REQUIRED));
    expect(await site.tokens.list('ada')).toEqual([]);

    await site.totp.disable(ada);
    pause = createPause();
    const outside = expect(site.tokens.attemptOrFail(EMAIL, PASSWORD)).rejects;
    await overtake(site, pause, outside.toMatchObject({ code: REQUIRED[1] }));
    expect(await site.tokens.list('ada')).toEqual([]);
  });

  it.each([
    ['an access token', (site) => site.tokens.issueAccessToken(ada)],
    ['an API token', (site) => site.resolve(ApiTokens).issue(ada)],
  ])('gets not %s for a password that was checked before', async (_, issue) => {
    const site = await startJwtSite();
    const pause = createPause();
    const request = site.request(site.visitor(), async ({ auth }) => {
      await auth.verifyCredentials(EMAIL, PASSWORD);
      await pause.wait();
      await issue(site);
    });
    await overtake(site, pause, request.expectProblem(...REQUIRED));
  });

  it('gets no session when the store fails at the second look', async () => {
    const site = await startFactorSite();
    let looks = 0;
    const store = await site.resolve(TotpRecords).store.open();
    intercept(store, () => ++looks > 1 && Promise.reject(new Error('down')));
    await login(site.visitor(), 'ada').expectProblem(503).expectHeader('set-cookie', undefined);
    expect(await site.stores.sessions.list('ada', site.clock.now())).toEqual([]);
  });

  it.each([
    ['imports', (site) => site.totp.import(ada, 'JBSWY3DPEHPK3PXP')],
    ['confirms', (site) => site.withTotp()],
  ])('stays signed in when it %s the factor itself', async (_, enrol) => {
    const site = await startFactorSite();
    const visitor = site.visitor();
    await site.inRequest(visitor, ({ auth }) =>
      site.resolve(UnitOfWork).run(async () => {
        await auth.attemptOrFail(EMAIL, PASSWORD);
        await enrol(site);
        await site.resolve(ApiTokens).issue(ada);
      }),
    );
    await visitor.get('/me').expectStatus(200);
  });
});

describeWithServer('TEST_POSTGRES_URL', 'a login in a unit that reads a snapshot', (server) => {
  it('loses its session at the end of the unit, if the first factor came meanwhile', async () => {
    const database = onDatabase(await createPostgresDatabase(server), ['auth-totp']);
    const site = await startFactorSite({ ...database, auth: { passkeys: undefined } });
    const visitor = site.visitor();
    const request = site.request(visitor, ({ auth }) =>
      site
        .resolve(UnitOfWork)
        .run(() => auth.attemptOrFail(EMAIL, PASSWORD), { isolation: 'RepeatableRead' }),
    );
    await overtake(site, pauseNextSave(site), request.expectStatus(200));
    await visitor.get('/me').expectStatus(401);
  });
});
