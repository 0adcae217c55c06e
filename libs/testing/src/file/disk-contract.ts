import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { ByteRange, DiskContent, DiskDriver } from 'nestjs-rookery/file';
import type { DeclareTest } from '../declare-test.js';

const MB = 1024 ** 2;

/** One driver, seen through a folder of the test's own. */
class DiskProbe {
  readonly folder = `contract-${randomUUID()}`;

  constructor(readonly driver: DiskDriver) {}

  path(name: string): string {
    return `${this.folder}/${name}`;
  }

  write(name: string, content: string | Buffer | DiskContent, overwrite = false): Promise<boolean> {
    const ready = typeof content === 'string' || Buffer.isBuffer(content);
    return this.driver.write(this.path(name), ready ? contentOf(content) : content, { overwrite });
  }

  async bytes(name: string, range?: ByteRange): Promise<Buffer | undefined> {
    const stream = await this.driver.read(this.path(name), range);
    return stream && buffer(stream);
  }

  async text(name: string, range?: ByteRange): Promise<string | undefined> {
    return (await this.bytes(name, range))?.toString();
  }

  /** Sorted, and relative to the test's folder. */
  async names(directory: string, recursive: boolean): Promise<string[]> {
    const names = [];
    const folder = directory ? this.path(directory) : this.folder;
    for await (const { path } of this.driver.list(folder, { recursive })) {
      names.push(path.slice(this.folder.length + 1));
    }
    return names.sort();
  }
}

function contentOf(content: string | Buffer): DiskContent {
  const bytes = Buffer.from(content);
  const open = () => Promise.resolve(Readable.from(bytes, { objectMode: false }));
  return { size: bytes.length, mimeType: 'application/octet-stream', open };
}

function failingAfter(size: number): DiskContent {
  function* chunks(): Iterable<Buffer> {
    yield Buffer.alloc(size);
    throw new Error('The source broke.');
  }
  const open = () => Promise.resolve(Readable.from(chunks(), { objectMode: false }));
  return { size: size * 2, mimeType: 'application/octet-stream', open };
}

const CASES: Readonly<Record<string, (disk: DiskProbe) => Promise<void>>> = {
  async 'gives back what was written, whether empty, small or large'(disk) {
    for (const size of [0, 1000, 11 * MB + 1]) {
      const bytes = randomBytes(size);
      assert.equal(await disk.write(`a/b/${size}`, bytes), true);
      assert.ok((await disk.bytes(`a/b/${size}`))?.equals(bytes), `${size} bytes differ`);
      assert.equal((await disk.driver.stat(disk.path(`a/b/${size}`)))?.size, size);
    }
  },
  async 'keeps a name as it is'(disk) {
    const names = ['100% a+b&c#d=e.txt', 'Überblick 報告.pdf'];
    for (const name of names) await disk.write(name, name);
    for (const name of names) assert.equal(await disk.text(name), name);
    assert.deepEqual(await disk.names('', false), names);
  },
  async 'reads a range, with both ends included'(disk) {
    await disk.write('digits', '0123456789');
    assert.equal(await disk.text('digits', { start: 0, end: 0 }), '0');
    assert.equal(await disk.text('digits', { start: 7, end: 9 }), '789');
  },
  async 'takes neither a missing path nor a folder for a file'(disk) {
    await disk.write('folder/file', 'x');
    for (const name of ['none', 'folder', 'folder/file/below']) {
      assert.equal(await disk.driver.stat(disk.path(name)), undefined);
      assert.equal(await disk.text(name), undefined);
      await disk.driver.delete(disk.path(name));
    }
    assert.equal(await disk.text('folder/file'), 'x');
  },
  async 'overwrites only when asked, and then changes the etag'(disk) {
    await disk.write('file', 'old');
    const before = await disk.driver.stat(disk.path('file'));
    assert.equal(await disk.write('file', 'new'), false);
    assert.equal(await disk.text('file'), 'old');
    assert.deepEqual(await disk.driver.stat(disk.path('file')), before);
    assert.equal(await disk.write('file', 'new', true), true);
    assert.equal(await disk.text('file'), 'new');
    const after = await disk.driver.stat(disk.path('file'));
    assert.equal(after?.path, disk.path('file'));
    assert.notEqual(after.etag, before?.etag);
    assert.match(after.etag, /^[!#-+\--~]+$/, 'an etag has no quotes, commas or spaces');
    assert.ok(after.modifiedAt.getTime() > 0);
  },
  async 'lets exactly one of many writers have a name'(disk) {
    const writers = Array.from({ length: 20 }, (_item, index) => `writer ${index}`);
    const won = await Promise.all(writers.map((text) => disk.write('prize', text)));
    assert.equal(won.filter(Boolean).length, 1);
    assert.equal(await disk.text('prize'), writers[won.indexOf(true)]);
  },
  async 'changes nothing when the content fails halfway'(disk) {
    await disk.write('kept', 'old');
    for (const size of [10, 9 * MB]) {
      await assert.rejects(disk.write('kept', failingAfter(size), true));
      await assert.rejects(disk.write('new', failingAfter(size)));
    }
    assert.equal(await disk.text('kept'), 'old');
    assert.deepEqual(await disk.names('', true), ['kept']);
    assert.equal(await disk.write('new', 'x'), true);
  },
  async 'makes a copy that outlives its origin'(disk) {
    for (const willBeDeleted of [false, true]) {
      await disk.write('from ü+', 'content');
      const origin = { path: disk.path('from ü+'), willBeDeleted };
      assert.equal(await disk.write('to', { ...contentOf('content'), origin }), true);
      assert.equal(await disk.write('to', { ...contentOf('content'), origin }), false);
      assert.equal(await disk.text('from ü+'), 'content');
      await disk.driver.delete(origin.path);
      assert.equal(await disk.text('from ü+'), undefined);
      assert.equal(await disk.text('to'), 'content');
      await disk.driver.delete(disk.path('to'));
    }
  },
  async 'takes back a new file, and frees its name'(disk) {
    const { driver } = disk;
    await disk.write('file', 'first');
    const path = disk.path('file');
    await (driver.discard ? driver.discard(path) : driver.delete(path));
    assert.equal(await disk.text('file'), undefined);
    assert.equal(await disk.write('file', 'second'), true);
  },
  async 'lists a folder, with or without those below, and not one of a like name'(disk) {
    for (const name of ['a/1', 'a/2', 'a/b/3', 'ab/4', '5']) await disk.write(name, 'x');
    assert.deepEqual(await disk.names('a', false), ['a/1', 'a/2']);
    assert.deepEqual(await disk.names('a', true), ['a/1', 'a/2', 'a/b/3']);
    assert.deepEqual(await disk.names('none', true), []);
    assert.deepEqual(await disk.names('5', true), []);
  },
};

/** Declares, with your framework's `it`, the tests that every `DiskDriver` must pass. */
export function diskContract(
  it: DeclareTest,
  createDriver: () => DiskDriver | Promise<DiskDriver>,
): void {
  for (const [name, test] of Object.entries(CASES)) {
    it(name, async () => {
      const disk = new DiskProbe(await createDriver());
      try {
        await test(disk);
      } finally {
        for (const left of await disk.names('', true)) await disk.driver.delete(disk.path(left));
        await disk.driver.close?.();
      }
    });
  }
}
