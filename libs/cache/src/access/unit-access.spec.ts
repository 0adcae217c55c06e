import { Cache, CacheModule } from 'nestjs-rookery/cache';
import { CommitUncertainError, TaggedCache, UnitOfWork } from 'nestjs-rookery/core';
import { RedisModule } from 'nestjs-rookery/redis';
import { createTestApp } from 'nestjs-rookery/testing';
import { Runtime } from '#core';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { heldLoader, randomPrefix } from '../../test/loaders.js';

describe('on memory', () => unitRules(() => ({})));
describe('on files', () => unitRules(() => ({ url: `file:${temporaryFolder()}` })));
describe('on a store that cannot list keys', () => unitRules(() => ({ store: new Map() })));
describeWithServer('TEST_REDIS_URL', 'on Redis', (url) => unitRules(() => ({}), url));

function unitRules(options, REDIS_URL?) {
  let app, cache, units;
  const outside = (key) => units.outside(() => cache.get(key));
  const rollBack = (work) =>
    expect(
      units.run(async () => {
        await work();
        throw new Error('undone');
      }),
    ).rejects.toThrow('undone');

  beforeAll(async () => {
    const given = { prefix: randomPrefix(), timeout: '20s', lockTimeout: '5m', ...options() };
    app = await createTestApp({
      imports: [RedisModule.forRoot(), CacheModule.forRoot(given)],
      env: { REDIS_URL },
    });
    [cache, units] = [app.resolve(Cache), app.resolve(UnitOfWork)];
  });
  afterEach(() => cache.clear());
  afterAll(() => app.close());

  it('shows a unit its own changes, and others only after the commit', async () => {
    await cache.setMultiple({ changed: 'old', deleted: 'old' });
    await cache.set('tagged', 'old', '1h', { tags: ['t'] });
    const keys = ['changed', 'deleted', 'tagged', 'loaded'];
    const after = { changed: 'new', loaded: 'new' };
    await units.run(async () => {
      await cache.set('changed', 'new');
      await cache.delete('deleted');
      await app.resolve(TaggedCache).invalidateTags(['t']);
      await cache.remember('loaded', '1h', () => 'new', { tags: ['other'] });
      expect(await cache.getMultiple(keys)).toEqual(after);
      expect(await Promise.all(keys.map(outside))).toEqual(['old', 'old', 'old', undefined]);
    });
    expect(await cache.getMultiple(keys)).toEqual(after);
  });

  it('drops every change on rollback', async () => {
    await cache.setMultiple({ a: 1, b: 2 }, '1h', { tags: ['t'] });
    await rollBack(async () => {
      await cache.invalidateTags(['t']);
      await cache.clear();
      await cache.set('a', 9);
      expect(await cache.remember('b', () => 9)).toBe(9);
      await cache.remember('c', () => 9);
    });
    expect(await cache.getMultiple(['a', 'b', 'c'])).toEqual({ a: 1, b: 2 });
  });

  it('applies changes in the order they were made', async () => {
    await cache.setMultiple({ a: 'old', b: 'old', c: 'old', d: 'old' });
    await units.run(async () => {
      await cache.set('a', 'new', '1h', { tags: ['t'] });
      await cache.invalidateTags(['t']);
      await cache.set('b', 'new', '1h', { tags: ['t'] });
      await cache.delete('c');
      await cache.remember('c', () => 'new');
      await cache.set('d', 'new');
      await cache.delete('d');
      expect(await cache.getMultiple(['a', 'b', 'c', 'd'])).toEqual({ b: 'new', c: 'new' });
    });
    expect(await cache.getMultiple(['a', 'b', 'c', 'd'])).toEqual({ b: 'new', c: 'new' });
  });

  it('keeps what is set after a clear', async () => {
    await cache.set('before', 1);
    await units.run(async () => {
      await cache.clear();
      await cache.set('after', 2);
      expect(await cache.has('before')).toBe(false);
    });
    expect(await cache.getMultiple(['before', 'after'])).toEqual({ after: 2 });
  });

  it('stores a value loaded after its own invalidation', async () => {
    await cache.setMultiple({ list: 'old', other: 'old' }, '1h', { tags: ['t'] });
    await units.run(async () => {
      await cache.invalidateTags(['t']);
      await cache.remember('list', '1h', () => 'new', { tags: ['t'] });
    });
    expect(await cache.getMultiple(['list', 'other'])).toEqual({ list: 'new' });
  });

  it.each([
    ['a deletion', () => cache.delete('k')],
    ['an invalidation', () => cache.invalidateTags(['t'])],
    ['a clear', () => cache.clear()],
  ])('does not commit a value that it loaded before %s by somebody else', async (_, change) => {
    for (const ownTags of [[], ['t']]) {
      await units.run(async () => {
        await cache.invalidateTags(ownTags);
        await cache.remember('k', '1h', () => 'old', { tags: ['t'] });
        await units.outside(change);
      });
      expect(await cache.has('k')).toBe(false);
    }
  });

  it("does not wait for another caller's loader, whose old value it then keeps out", async () => {
    const other = heldLoader('old');
    const waiting = cache.remember('k', other.load);
    await other.started;
    await units.run(async () => {
      await cache.delete('k');
      expect(await cache.remember('k', () => 'new')).toBe('new');
    });
    other.finish();
    await waiting;
    expect(await cache.get('k')).toBe('new');
  });

  it('shares its loader within the unit, and makes nobody else wait for it', async () => {
    const own = heldLoader('uncommitted');
    await rollBack(async () => {
      const both = Promise.all([cache.remember('k', own.load), cache.remember('k', own.load)]);
      await own.started;
      expect(await units.outside(() => cache.remember('k', () => 'theirs'))).toBe('theirs');
      own.finish();
      expect(await both).toEqual(['uncommitted', 'uncommitted']);
    });
    expect([own.calls, await cache.get('k')]).toEqual([1, 'theirs']);
  });

  it('forgets a loader that began before its own invalidation', async () => {
    const early = heldLoader('old');
    await units.run(async () => {
      const loading = cache.remember('k', '1h', early.load, { tags: ['t'] });
      await early.started;
      await cache.invalidateTags(['t']);
      early.finish();
      await loading;
      expect(await cache.has('k')).toBe(false);
    });
  });

  it('applies deletions and deletes the written keys when the outcome is uncertain', async () => {
    await cache.setMultiple({ written: 'old', deleted: 'old', untouched: 'old' });
    await cache.set('tagged', 'old', '1h', { tags: ['t'] });
    const work = units.run(async () => {
      const commit = () => Promise.reject(new CommitUncertainError(new Error('lost')));
      app.resolve(Runtime).unit.enlist({ commit, rollback: async () => {} });
      await cache.set('written', 'new');
      await cache.remember('loaded', () => 'new');
      await cache.delete('deleted');
      await cache.invalidateTags(['t']);
    });
    await expect(work).rejects.toThrow(CommitUncertainError);
    const keys = ['written', 'loaded', 'deleted', 'tagged', 'untouched'];
    expect(await cache.getMultiple(keys)).toEqual({ untouched: 'old' });
  });

  it('keeps to itself what it loads from a snapshot of the database', async () => {
    await units.run(
      async () => {
        await cache.remember('k', () => 'from the snapshot');
        expect(await cache.get('k')).toBe('from the snapshot');
      },
      { isolation: 'RepeatableRead' },
    );
    expect(await cache.has('k')).toBe(false);
  });

  it('lets work that outlives its unit read, but not write', async () => {
    const gate = heldLoader();
    let late;
    await rollBack(async () => {
      await cache.set('k', 'undone');
      late = gate.load().then(async () => ({
        read: await cache.remember('k', () => 'loaded'),
        write: await cache.set('k', 1).catch((error) => error.code),
      }));
    });
    gate.finish();
    expect(await late).toEqual({ read: 'loaded', write: 'core.unit_of_work_ended' });
    expect(await cache.has('k')).toBe(false);
  });
}
