import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { CommitUncertainError, UnitOfWork } from 'nestjs-rookery/core';
import { FileModule, FileStorage } from 'nestjs-rookery/file';
import { createTestApp, FakeDisk } from 'nestjs-rookery/testing';
import { Runtime } from '#core';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { filesIn, pathsOf } from '../../test/files-on-disk.js';

const BEFORE = { a: 'A', b: 'B' };

describe('files in a unit of work', () => {
  let root, app, storage, unitOfWork, fake;
  const put = (name, text, options?) => storage.store(Buffer.from(text), '', name, options);
  const replace = (name, text) => put(name, text, { overwrite: true });
  const onDisk = () =>
    Object.fromEntries(filesIn(root).map((name) => [name, readFileSync(join(root, name), 'utf8')]));
  const seen = async () => {
    const paths = await pathsOf(storage.list('', { recursive: true }));
    const read = async (path) => [path, String(await storage.read(path))];
    return Object.fromEntries(await Promise.all(paths.map(read)));
  };
  const rollBack = (work) =>
    expect(
      unitOfWork.run(() => work().then(() => Promise.reject(new Error('undo')))),
    ).rejects.toThrow('undo');

  beforeEach(async () => {
    root = temporaryFolder(BEFORE);
    fake = new FakeDisk();
    const options = { url: `file:${root}?fsync=false`, disks: { fake } };
    app = await createTestApp({ imports: [FileModule.forRoot(options)] });
    [storage, unitOfWork] = [app.resolve(FileStorage), app.resolve(UnitOfWork)];
  });
  afterEach(() => app.close());

  describe.each([
    ['a store', () => put('c', 'C'), { a: 'A', b: 'B', c: 'C' }],
    ['a delete', () => storage.delete('a'), { b: 'B' }],
    ['a copy', () => storage.copy('a', 'c'), { a: 'A', b: 'B', c: 'A' }],
    ['a move', () => storage.move('a', 'c'), { b: 'B', c: 'A' }],
    ['a move over a file', () => storage.move('a', 'b', { overwrite: true }), { b: 'A' }],
    ['an overwrite of nothing', () => replace('c', 'C'), { a: 'A', b: 'B', c: 'C' }],
    ['two overwrites', () => replace('a', '1').then(() => replace('a', '2')), { a: '2', b: 'B' }],
    ['a store, deleted', () => put('c', 'C').then(() => storage.delete('c')), BEFORE],
    ['an overwrite, deleted', () => replace('a', '1').then(() => storage.delete('a')), { b: 'B' }],
    [
      'an overwrite, moved',
      () => replace('a', '1').then(() => storage.move('a', 'c')),
      { b: 'B', c: '1' },
    ],
    [
      'a delete, overwritten',
      () => storage.delete('a').then(() => replace('a', '1')),
      { a: '1', b: 'B' },
    ],
    [
      'a delete of nothing, then a store',
      () => storage.delete('c').then(() => put('c', 'C')),
      { ...BEFORE, c: 'C' },
    ],
  ])('%s', (_name, work, after) => {
    it('is seen by the unit, harms no old file before the commit, and then holds', async () => {
      await unitOfWork.run(async () => {
        await work();
        expect(await seen()).toEqual(after);
        expect(await unitOfWork.outside(seen)).toMatchObject(BEFORE);
      });
      expect(onDisk()).toEqual(after);
    });

    it('leaves no trace after a rollback', async () => {
      await rollBack(work);
      expect(onDisk()).toEqual(BEFORE);
    });
  });

  it('keeps every file when the commit is not confirmed', async () => {
    const run = unitOfWork.run(async () => {
      await Promise.all([put('c', 'C'), storage.delete('a'), replace('b', 'new')]);
      const commit = () => Promise.reject(new CommitUncertainError(new Error('cut')));
      app.resolve(Runtime).unit.enlist({ commit, rollback: async () => {} });
    });

    await expect(run).rejects.toMatchObject({ code: 'core.commit_uncertain' });
    expect(Object.values(onDisk()).sort()).toEqual(['A', 'B', 'C', 'new']);
    expect(app.logs.join()).toMatch(/keeps 'b', and its new content at '\.rookery\/pending\//);
  });

  it('removes a file whose store was still running when the unit failed', async () => {
    const slow = new PassThrough();
    let storing;
    await rollBack(async () => {
      storing = storage.store(slow, '', 'slow');
      setImmediate(() => slow.end('late'));
    });

    expect(await storing).toBe('slow');
    expect(onDisk()).toEqual(BEFORE);
  });

  it('does not remove a file that someone else has stored under the same name since', async () => {
    await unitOfWork.run(async () => {
      await storage.delete('a');
      await unitOfWork.outside(() => storage.delete('a').then(() => put('a', 'theirs')));
    });
    await rollBack(async () => {
      await replace('c', 'mine');
      await unitOfWork.outside(() => replace('c', 'theirs'));
    });

    expect(onDisk()).toEqual({ a: 'theirs', b: 'B', c: 'theirs' });
  });

  it('logs a step that fails after the commit, does the others, and loses nothing', async () => {
    const disk = storage.disk('fake');
    fake.put('x', 'old').put('y', 'old');
    await unitOfWork.run(async () => {
      await disk.store(Buffer.from('new'), '', 'x', { overwrite: true });
      await disk.delete('y');
      fake.failNextWrite();
    });

    expect(fake.paths).toEqual([expect.stringMatching(/^\.rookery\/pending\//), 'x']);
    expect(app.logs.join()).toContain("could not write 'x'");
    expect(app.logs.join()).toContain(fake.paths[0]);
  });

  it('refuses a change that arrives after its unit has ended', async () => {
    let go, late;
    await unitOfWork.run(() => {
      late = new Promise((resolve) => (go = resolve)).then(() => put('c', 'C'));
    });
    go();

    await expect(late).rejects.toMatchObject({ code: 'core.unit_of_work_ended' });
    expect(onDisk()).toEqual(BEFORE);
  });
});
