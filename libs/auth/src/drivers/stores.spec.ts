import { IndependentSql } from 'nestjs-rookery/database';
import { ApiTokens, Authenticator, OneTimeTokens, SessionService } from 'nestjs-rookery/auth';
import { HealthChecks, UnitOfWork } from 'nestjs-rookery/core';
import {
  eventually,
  FakeClock,
  sessionStoreContract,
  throttleStoreContract,
  tokenStoreContract,
} from 'nestjs-rookery/testing';
import { describeOnEachBackend } from '../../test/backends.js';
import { createPause, login, startSite } from '../../test/site.js';

describeOnEachBackend('the stores', (options, backend) => {
  const clock = new FakeClock();
  let site;
  beforeAll(async () => (site = await startSite({ ...(await options()), clock, keep: true })));
  afterAll(() => site.close());

  describe('sessions', () => sessionStoreContract(it, () => site.stores.sessions));
  describe('tokens', () => tokenStoreContract(it, () => site.stores.tokens));
  describe('throttle', () => throttleStoreContract(it, () => site.stores.throttle));

  /** Runs `work` in a unit that has opened its transaction, and rolls it back. */
  const rolledBack = (work) =>
    expect(
      site.resolve(UnitOfWork).run(async () => {
        await site.resolve(ApiTokens).list('ada');
        await work();
        throw new Error('undo');
      }),
    ).rejects.toThrow('undo');

  it('are chosen by what the app imports, and have a health check', async () => {
    const driver = { memory: 'memory', redis: expect.stringMatching(/^Redis at/) }[backend];
    const health = site.resolve(HealthChecks);
    expect(health.list()).toContainEqual({ name: 'sessions', driver: driver ?? 'the database' });
    expect((await health.run('30s')).healthy).toBe(true);
  });

  it('carry a visitor from guest to user and out again', async () => {
    const visitor = site.visitor();
    const key = 'a\0b\ud800';
    await site.inRequest(visitor, ({ session }) => session.set(key, ['\0', '\ud800']));
    await login(visitor, 'ada').expectStatus(200);
    await visitor.get('/me').expectJson('', { id: 'ada', contextId: 'ada' });
    expect(await site.inRequest(visitor, ({ session }) => session.get(key))).toEqual([
      '\0',
      '\ud800',
    ]);
    const copy = site.copyOf(visitor);
    await visitor.post('/logout').expectStatus(204);
    await copy.get('/me').expectProblem(401, 'auth.unauthenticated');
  });

  it('hold hashes, never the id or the token', async () => {
    const visitor = await site.signedIn('bob');
    const { secret } = await site.resolve(ApiTokens).issue({ id: 'bob' });
    const stored = [
      ...(await site.stores.sessions.list('bob', clock.now())),
      ...(await site.stores.tokens.list('bob', 'api', clock.now())),
    ];
    expect(stored).toHaveLength(2);
    expect(JSON.stringify(stored)).not.toContain(visitor.cookies.get('session'));
    expect(JSON.stringify(stored)).not.toContain(secret.reveal().slice(5));
    expect(JSON.stringify(stored)).not.toContain(site.accounts.rows.get('bob').passwordHash);
    visitor.cookies.set('session', stored[0].key);
    await visitor.get('/me').expectStatus(401);
  });

  it('keep a login and a session write that were made in a unit that rolled back', async () => {
    const visitor = site.visitor();
    await site.inRequest(visitor, ({ auth, session }) =>
      rolledBack(() => auth.login({ id: 'ada' }).then(() => session.set('kept', 1))),
    );
    await visitor.get('/me').expectStatus(200);
    expect(await site.inRequest(visitor, ({ session }) => session.get('kept'))).toBe(1);
  });

  it('count failed logins that were made in a unit that rolled back', async () => {
    const guess = () => site.resolve(Authenticator).verifyCredentials('eve@example.com', 'guess');
    for (let count = 0; count < 5; count++) await rolledBack(guess);
    await expect(guess()).rejects.toMatchObject({ code: 'auth.too_many_attempts' });
  });

  it('let only five of many parallel wrong passwords be checked', async () => {
    const guesses = Array.from({ length: 20 }, () => login(site.visitor(), 'mallory'));
    const statuses = (await Promise.all(guesses)).map(({ status }) => status).sort();
    expect(statuses).toEqual([...Array(5).fill(401), ...Array(15).fill(429)]);
  });

  it('let a reset token that is used in two units at once work once', async () => {
    const tokens = site.resolve(OneTimeTokens);
    const secret = await tokens.issue('password-reset', { id: 'ada' });
    const use = () => site.resolve(UnitOfWork).run(() => tokens.consume('password-reset', secret));
    const results = await Promise.allSettled([use(), use(), use()]);
    expect(results.map(({ value, reason }) => value?.user.id ?? reason.code).sort()).toEqual([
      'ada',
      'auth.invalid_token',
      'auth.invalid_token',
    ]);
  });

  it('leave a token usable when its use or its replacement rolls back', async () => {
    const tokens = site.resolve(OneTimeTokens);
    const first = await tokens.issue('password-reset', { id: 'ada' });
    let second;
    await rolledBack(() => tokens.consume('password-reset', first));
    await rolledBack(async () => {
      second = await tokens.issue('password-reset', { id: 'ada' });
      await tokens.consume('password-reset', second);
    });
    expect(await tokens.check('password-reset', second)).toBeUndefined();
    expect((await tokens.consume('password-reset', first)).user.id).toBe('ada');
  });

  it('do not let a slow write bring back a session that was ended elsewhere', async () => {
    const [visitor, pause] = [await site.signedIn('ada'), createPause()];
    const slow = site.request(visitor, async ({ session }) => {
      await session.get('cart');
      await pause.wait();
      await session.set('cart', [1]);
    });
    await pause.reached;
    await site.resolve(SessionService).endAll('ada');
    pause.resume();
    await slow.expectStatus(200).expectHeader('set-cookie', undefined);
    await visitor.get('/me').expectStatus(401);
  });

  it('tell apart what differs in case, accents or a trailing space', async () => {
    const { sessions, tokens, throttle } = site.stores;
    const [now, names] = [clock.now(), ['zoe', 'Zoe', 'zoë', 'zoe ', '😀', '😁', '"\\']];
    const times = {
      createdAt: now,
      lastSeenAt: now,
      expiresAt: now + 60_000,
      endsAt: now + 60_000,
    };
    const data = Object.fromEntries(names.map((name) => [name, name]));
    for (const name of names) {
      const row = { key: name, version: 1, userId: name, ...times };
      await sessions.save({ ...row, data }, now);
      await sessions.update(name, { remove: [name] }, now);
      await tokens.add({ ...row, purpose: name, data: '{}' }, now);
      expect((await throttle.increment(name, 60_000, now)).count).toBe(1);
    }
    for (const name of names) {
      const [session, ...others] = await sessions.list(name, now);
      expect([session.key, session.data, others]).toEqual([
        name,
        { ...data, [name]: undefined },
        [],
      ]);
      expect(await tokens.list(name, name, now)).toMatchObject([{ key: name }]);
      expect(await tokens.list(name, 'ZOE', now)).toEqual([]);
    }
  });

  if (backend === 'mysql') {
    it('refuse an id that its column would cut short', async () => {
      const issue = (id) => site.resolve(ApiTokens).issue({ id });
      await issue('é'.repeat(512));
      await expect(issue('é'.repeat(513))).rejects.toMatchObject({ code: 'auth.invalid_usage' });
    });

    it("let others add tokens while a unit that has replaced a user's is open", async () => {
      const [tokens, units] = [site.resolve(OneTimeTokens), site.resolve(UnitOfWork)];
      await tokens.issue('password-reset', { id: 'ada' });
      await units.run(async () => {
        await tokens.issue('password-reset', { id: 'ada' });
        const ids = Array.from({ length: 20 }, (_, n) => `ad${n}`);
        const added = units.outside(() =>
          Promise.all(ids.map((id) => site.resolve(ApiTokens).issue({ id }))),
        );
        await expect(added).resolves.toHaveLength(20);
      });
    });
  }

  if (backend !== 'memory' && backend !== 'redis') {
    it('delete expired rows as new ones are added', async () => {
      await clock.advance('100d');
      await site.signedIn('ada');
      await site.resolve(ApiTokens).issue({ id: 'ada' });
      const sql = site.resolve(IndependentSql);
      for (const table of ['rookery_sessions', 'rookery_tokens', 'rookery_throttle']) {
        const text = `SELECT 1 FROM ${table} WHERE expires_at <= $1`;
        await eventually(async () =>
          expect(await sql.query(text, [new Date(clock.now())])).toHaveLength(0),
        );
      }
      expect(await site.resolve(SessionService).list('ada')).toHaveLength(1);
    });
  }
});
