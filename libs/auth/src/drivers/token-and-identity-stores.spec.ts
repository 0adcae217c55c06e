import {
  IdentityLinkedEvent,
  LinkedIdentities,
  RefreshTokenReusedEvent,
} from 'nestjs-rookery/auth';
import { UnitOfWork } from 'nestjs-rookery/core';
import {
  FakeClock,
  identityStoreContract,
  refreshTokenStoreContract,
} from 'nestjs-rookery/testing';
import { describeOnEachBackend } from '../../test/backends.js';
import { startJwtSite } from '../../test/jwt-site.js';
import { startSite } from '../../test/site.js';
import { refreshTokenStores } from '../jwt/drivers/refresh-token-stores.js';
import { identityStores } from '../oidc/drivers/identity-stores.js';
import { StoreAccess } from './store-access.js';

const oidc = { providers: {} };
const at = (subject) => ({ issuer: 'https://id.example', subject });

describeOnEachBackend('refresh tokens and identities', (options, backend) => {
  const clock = new FakeClock();
  let site, identities;
  const open = (feature) => site.resolve(StoreAccess).feature(feature).open();
  const rolledBack = (work) =>
    expect(
      site.resolve(UnitOfWork).run(async () => {
        await identities.list('ada');
        await work();
        throw new Error('undo');
      }),
    ).rejects.toThrow('undo');

  beforeAll(async () => {
    const given = await options(['auth-refresh-tokens', 'auth-identities']);
    site = await startJwtSite({
      ...given,
      auth: { ...given.auth, oidc, totp: undefined },
      clock,
      keep: true,
    });
    identities = site.resolve(LinkedIdentities);
  });
  afterAll(() => site.close());

  describe('refresh tokens', () => refreshTokenStoreContract(it, () => open(refreshTokenStores())));
  describe('identities', () =>
    identityStoreContract(it, () => open(identityStores(undefined, site.resolve(UnitOfWork)))));

  it('give tabs that refresh in the same moment one successor, which works', async () => {
    const first = await site.pairOf('ada');
    const pairs = await Promise.all(
      Array.from({ length: 8 }, () => site.refresh(first).expectStatus(200).json()),
    );
    expect(new Set(pairs.map(({ refreshToken }) => refreshToken)).size).toBe(1);
    await site.me(await site.refresh(pairs[7]).expectStatus(200).json()).expectStatus(200);
  });

  it('end a family for reuse, although the refusal rolls the unit back', async () => {
    const first = await site.pairOf('ada');
    const second = await site.refresh(first).json();
    await clock.advance('10s');
    await site.post('/jwt/refresh-in-unit', first).expectProblem(401, 'auth.invalid_refresh_token');
    await site.refresh(second).expectStatus(401);
    expect(site.events.of(RefreshTokenReusedEvent)).toHaveLength(1);
  });

  it('keep no sign-in from a unit that rolled back', async () => {
    let pair;
    await rolledBack(async () => (pair = await site.tokens.issue({ id: 'bob' })));
    await site.refresh(pair).expectStatus(401);
    await site.me(pair).expectStatus(401);
  });

  it('link and unlink with the unit of work', async () => {
    await rolledBack(() => identities.link({ id: 'ada' }, at('undone')));
    site.events.assertNotPublished(IdentityLinkedEvent);
    await identities.link({ id: 'ada' }, at('kept'));
    await rolledBack(() => identities.unlinkAll('ada'));
    expect(await identities.list('ada')).toMatchObject([at('kept')]);
    expect(await identities.find('https://id.example', 'Kept')).toBeUndefined();
  });

  it('leave a user without a password one identity, also of two that go in two units at once', async () => {
    site.accounts.change('bob', { passwordHash: null });
    for (const subject of ['b1', 'b2']) await identities.link({ id: 'bob' }, at(subject));
    const unlink = ({ id }) => site.resolve(UnitOfWork).run(() => identities.unlink('bob', id));
    const results = await Promise.allSettled((await identities.list('bob')).map(unlink));
    expect(results.map(({ value, reason }) => value ?? reason.code).sort()).toEqual([
      'auth.last_identity',
      true,
    ]);
    const [last] = await identities.list('bob');
    expect(await identities.unlink('bob', last.id, { force: true })).toBe(true);
  });

  if (backend === 'redis' || backend === 'postgres') {
    it('hold no part of a refresh token that could be used', async () => {
      const first = await site.pairOf('ada');
      const second = await site.refresh(first).json();
      const stored = JSON.stringify(
        await (await open(refreshTokenStores())).list('ada', clock.now()),
      );
      expect(stored).toContain(first.refreshToken.slice(5, 27));
      for (const { refreshToken } of [first, second]) {
        expect(stored).not.toContain(refreshToken.slice(27, 70));
        expect(stored).not.toContain(refreshToken.slice(70));
      }
    });
  }

  if (backend === 'postgres') {
    it('need their table only when they are configured, and then name its file', async () => {
      const { imports } = await options();
      await startSite({ imports, auth: { jwt: { refresh: false } } });
      await expect(startSite({ imports, auth: { jwt: {} } })).rejects.toThrow(
        'auth-refresh-tokens',
      );
      await expect(startSite({ imports, auth: { oidc } })).rejects.toThrow('auth-identities');
    });
  }
});
