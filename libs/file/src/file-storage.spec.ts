import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { createReadStream, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { createFileStorage, IncomingFile } from 'nestjs-rookery/file';
import { temporaryFolder } from '../../../test/support/folders.js';
import { filesIn } from '../test/files-on-disk.js';

const bytes = Buffer.from('0123456789');

describe('FileStorage', () => {
  let home, storage;

  beforeEach(async () => {
    home = temporaryFolder();
    storage = await createFileStorage({
      url: `file:${home}/root?fsync=false`,
      disks: { other: 'memory:' },
      uploads: { temporaryDirectory: join(home, 'tmp') },
    });
  });
  afterEach(() => storage.close());

  it.each([
    ['part of a typed array', () => new TextEncoder().encode('--abc').subarray(2)],
    ['a Node stream', () => Readable.from(['a', Buffer.from('bc')])],
    ['a web stream', () => new Blob(['abc']).stream()],
  ])('stores %s, also under a name that is taken', async (_kind, content) => {
    const paths = [
      await storage.store(content(), 'a/b', 'c'),
      await storage.store(content(), 'a/b', 'c'),
    ];

    expect(paths).toEqual(['a/b/c', expect.stringMatching(/^a\/b\/c-\w{10}$/)]);
    for (const path of paths) expect(String(await storage.read(path))).toBe('abc');
    expect(filesIn(home)).toEqual(paths.map((path) => `root/${path}`));
  });

  it('keeps nothing of a stream that fails, and closes one that it refuses', async () => {
    await expect(storage.store(createReadStream(join(home, 'none')), '')).rejects.toThrow('ENOENT');
    expect(readdirSync(join(home, 'tmp'))).toEqual([]);
    const unread = Readable.from(['x']);
    await expect(storage.store(unread, '..')).rejects.toMatchObject({ code: 'file.invalid_path' });
    expect(unread.destroyed).toBe(true);
    expect(filesIn(home)).toEqual([]);
  });

  it('copies a local file in, unless its content contradicts its extension', async () => {
    const source = join(temporaryFolder({ 'a.txt': 'first' }), 'a.txt');
    const path = await storage.store(await IncomingFile.fromPath(source), 'in');
    writeFileSync(source, 'second');

    expect([path, String(await storage.read(path))]).toEqual(['in/a.txt', 'first']);
    writeFileSync(source, '<html>');
    await expect(
      storage.store(await IncomingFile.fromPath(source, 'a.png'), 'in'),
    ).rejects.toMatchObject({ code: 'file.content_mismatch' });
  });

  it('describes, reads and deletes a file of one disk only', async () => {
    await storage.store(bytes, '/a\\b//./', 'n.CSV');

    expect(await storage.stat('a/b/n.CSV')).toMatchObject({ size: 10, mimeType: 'text/csv' });
    expect(await text(await storage.stream('a/b/n.CSV', { start: 2, end: 4 }))).toBe('234');
    expect(await storage.disk('other').exists('a/b/n.CSV')).toBe(false);
    await storage.delete('a/b/n.CSV');
    await storage.delete('a/b/n.CSV');
    for (const method of ['stat', 'read', 'stream']) {
      await expect(storage[method]('a/b/n.CSV')).rejects.toMatchObject({ code: 'file.not_found' });
    }
  });

  it('says how to fix a wrong call', async () => {
    const path = await storage.store(bytes, '');
    await expect(storage.store('text', '')).rejects.toThrow('pass Buffer.from(text)');
    await expect(storage.store(bytes)).rejects.toThrow('it is not text');
    await expect(storage.read(path, { maxSize: 9 })).rejects.toThrow('Use stream()');
    await expect(storage.stream(path, { start: 2, end: 1 })).rejects.toThrow('start <= end');
    await expect(storage.signedUrl(path, { expiresIn: '8d' })).rejects.toThrow("'1s' to '7d'");
    expect(() => storage.disk('s3')).toThrow(/no disk 's3'.*default, other/);
  });

  it.each([
    '../x',
    'a/../../x',
    'a\\..\\..\\x',
    'a/.. /x',
    'C:\\x',
    'a\0b',
    'a\ud800',
    '.Rookery/drafts/x',
    'x'.repeat(256),
    'a/'.repeat(500),
  ])('refuses a path that could leave the disk, or that it cannot hold (%#)', async (path) => {
    await storage.store(bytes, '', 'own');
    for (const attempt of [
      () => storage.store(bytes, path),
      () => storage.list(path)[Symbol.asyncIterator]().next(),
      () => storage.copy('own', path),
      () => storage.move(path, 'to'),
      ...['exists', 'stat', 'read', 'stream', 'delete', 'signedUrl'].map(
        (method) => () => storage[method](path),
      ),
    ]) {
      await expect(attempt()).rejects.toMatchObject({ code: 'file.invalid_path' });
    }
  });

  it('stores any name as one plain file in the folder it was given', async () => {
    const awkward = [
      '.',
      '..',
      '/',
      '\\',
      '\0',
      ' ',
      'nul',
      'COM1',
      ':',
      '\u202e',
      '😀'.repeat(70),
    ];
    const unit = fc.oneof(fc.constantFrom(...awkward), fc.string({ unit: 'binary', maxLength: 3 }));
    await fc.assert(
      fc.asyncProperty(fc.string({ unit }), async (name) => {
        const path = await storage.store(bytes, 'in', name);
        expect(path).toMatch(/^in\/(?!\.|(nul|com1) *(\.|$))[^\p{Cc}/\\:\u202e]+(?<![. ])$/iu);
        expect(existsSync(join(home, 'root', path))).toBe(true);
      }),
      { seed: 7, numRuns: 150 },
    );
  });

  it('uncovers no extension by shortening a name', async () => {
    const path = await storage.store(bytes, '', `${'a'.repeat(235)}.html${'x'.repeat(18)}`);
    expect(path).toBe(`${'a'.repeat(235)}_html`);
  });

  it('reports each call of a driver on its diagnostics channel', async () => {
    const events = [];
    const listener = (event) => events.push(event);
    subscribe('rookery:file', listener);
    await storage.disk('other').store(bytes, '', 'a');
    unsubscribe('rookery:file', listener);

    expect(events).toEqual([
      { disk: 'other', type: 'write', path: 'a', durationMs: expect.any(Number) },
    ]);
  });
});
