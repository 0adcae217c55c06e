import {
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join, relative } from 'node:path';
import { Cache, CacheModule, createCache } from 'nestjs-rookery/cache';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../test/support/folders.js';

let folder, opened;
beforeEach(() => ([folder, opened] = [temporaryFolder(), []]));
afterEach(() => Promise.all(opened.map((each) => each.close())));

async function open(options = {}) {
  opened.push(await createCache({ url: `file:${folder}`, ...options }));
  return opened.at(-1);
}

const files = () =>
  readdirSync(folder)
    .filter((name) => name.length === 2)
    .flatMap((shard) => readdirSync(join(folder, shard)).map((name) => join(folder, shard, name)));

it('survives a restart, by a relative or an absolute URL, in files only its user reads', async () => {
  const first = await open({ url: `file:./${relative('.', folder)}` });
  await first.set('k', new Date(0), '1h', { tags: ['t'] });
  await first.close();
  expect(await (await open({ url: `file://${folder}` })).get('k')).toEqual(new Date(0));
  expect(files().map((file) => statSync(file).mode & 0o777)).toEqual([0o600, 0o600]);
});

it('never shows a reader a part of a write', async () => {
  const [writer, reader] = [await open(), await open()];
  await writer.set('k', 'a'.repeat(300_000));
  let isWriting = true;
  const writes = [...'bcdefghijk'].map((letter) => writer.set('k', letter.repeat(300_000)));
  const written = Promise.all(writes).finally(() => (isWriting = false));
  while (isWriting) expect(await reader.get('k', '')).toHaveLength(300_000);
  await written;
});

it('prunes expired, damaged and abandoned files, and no others', async () => {
  const clock = new FakeClock();
  const app = await createTestApp({
    imports: [CacheModule.forRoot({ url: `file:${folder}` })],
    clock,
  });
  opened.push(app);
  const cache = app.resolve(Cache);
  await cache.set('damaged', 1, null);
  const [damaged] = files();
  truncateSync(damaged, 70);
  const [draft, notes] = [`${damaged}.${crypto.randomUUID()}.tmp`, `${damaged}.notes`];
  for (const file of [draft, notes]) {
    writeFileSync(file, 'x');
    utimesSync(file, 0, 0);
  }
  await cache.setMultiple({ a: 1, b: 1, c: 1 }, '1m');
  await clock.advance('11m');
  await cache.set('live', 1);
  await eventually(() => expect(files()).toHaveLength(2));
  expect(await cache.get('live')).toBe(1);
  await cache.clear();
  expect([files(), existsSync(notes)]).toEqual([[notes], true]);
});

it('removes the oldest files beyond maxSize', async () => {
  const cache = await open({ maxSize: '50KB' });
  await cache.set('oldest', 'x'.repeat(10_000));
  utimesSync(files()[0], 1, 1);
  for (let index = 0; index < 20; index++) await cache.set(`k${index}`, 'x'.repeat(10_000));
  await eventually(() => expect(files()).toHaveLength(5));
  expect(await cache.has('oldest')).toBe(false);
});

it('breaks a lock that a crashed process left', async () => {
  const cache = await open();
  await cache.set('k', 'old');
  const lock = `${files()[0]}.lock`;
  mkdirSync(lock);
  utimesSync(lock, 0, 0);
  await cache.set('k', 'new');
  expect(await cache.get('k')).toBe('new');
});
