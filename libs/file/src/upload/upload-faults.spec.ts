import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { Body, Controller, Post, UseGuards } from '@nestjs/common';
import fc from 'fast-check';
import { RequestContext } from 'nestjs-rookery/core';
import { FileModule, FileStorage, IncomingFile, Upload } from 'nestjs-rookery/file';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { platforms } from '../../../../test/support/platforms.js';
import { filesIn, openFilesIn } from '../../test/files-on-disk.js';
import {
  BOUNDARY,
  CLOSING,
  form,
  MULTIPART,
  opening,
  rawForm,
  startPost,
} from '../../test/forms.js';
import { sha256 } from '../../test/samples.js';

const MB = 1024 ** 2;
const FILE = 'name="file"; filename="a.bin"';

@Controller()
class Uploads {
  kept;
  gate;

  constructor(
    private readonly storage: FileStorage,
    private readonly context: RequestContext,
  ) {}

  @Post('small')
  small(@Upload('file', { maxSize: 1024 }) file: IncomingFile, @Body() fields) {
    this.kept = file;
    return { size: file.size, sha256: file.sha256, fields };
  }

  @Post('large')
  async large(@Upload('file', { maxSize: '1GB' }) file: IncomingFile) {
    await this.gate?.(this.context.http.response);
    return { sha256: file.sha256, path: await this.storage.store(file, 'large') };
  }

  @Post('twice')
  async twice(@Upload('file', { maxSize: '1GB' }) file: IncomingFile) {
    return {
      paths: [await this.storage.store(file, 'twice'), await this.storage.store(file, 'twice')],
    };
  }

  @Post('closed')
  @UseGuards({ canActivate: () => false })
  closed(@Upload('file') _file: IncomingFile) {}
}

describe.each(platforms)('upload limits and faults on $name', ({ adapter }) => {
  const data = temporaryFolder();
  const temporary = join(data, 'tmp');
  let app, serverSocket;
  const boot = async (uploads) =>
    createTestApp({
      imports: [FileModule.forRoot({ uploads })],
      controllers: [Uploads],
      env: { DATA_DIR: data },
      adapter: await adapter(),
      // The test client leaves an unused connection open after one that was closed on it.
      application: { forceCloseConnections: true },
    });
  const post = (body, headers = MULTIPART) => app.post('/small', body, { headers });
  const answered = (client, pattern) => eventually(() => expect(client.answer).toMatch(pattern));

  beforeAll(async () => {
    mkdirSync(temporary);
    app = await boot({ maxFields: 3, maxFieldSize: 100 });
    app.nest.getHttpServer().on('request', (request) => (serverSocket = request.socket));
  });
  afterEach(async () => {
    app.resolve(Uploads).gate = undefined;
    await eventually(() => expect([...readdirSync(temporary), ...openFilesIn(data)]).toEqual([]));
    expect(app.logs).toEqual([]);
  });
  afterAll(() => app.close());

  it('passes 1,024 bytes and refuses 1,025', async () => {
    await post(rawForm([FILE, Buffer.alloc(1024)])).expectJson('size', 1024);
    await post(rawForm([FILE, Buffer.alloc(1025)]))
      .expectProblem(413, 'file.too_large')
      .expectJson('errors[0].message', '“a.bin” is larger than the 1 KB allowed.');
  });

  it('answers at the first byte too many, and does not read the rest', async () => {
    const client = await startPost(app, '/small', 500 * MB);
    client.socket.allowHalfOpen = true;
    client.socket.write(opening(FILE) + 'x'.repeat(1025));
    await answered(client, /^HTTP\/1.1 413 .*connection: close.*file\.too_large/is);

    client.socket.write(Buffer.alloc(50 * MB));
    await eventually(() => expect(serverSocket.destroyed).toBe(true));
    expect(serverSocket.bytesRead).toBeLessThan(2 * MB);
    client.socket.destroy();
  });

  it('gets its answer to a client that is still sending', async () => {
    const large = form(['file', Buffer.alloc(30 * MB), 'a.bin']);
    for (let round = 0; round < 3; round++) await post(large, {}).expectProblem(413);
  });

  it('limits the number and size of text fields, and all else in a form', async () => {
    const text = (size) => ['name="a"', 'x'.repeat(size)];
    await post(rawForm(text(100), text(1), text(1), [FILE, 'x'])).expectStatus(201);
    await post(rawForm(text(101))).expectProblem(413, 'file.field_too_large');
    await post(rawForm(...Array(4).fill(text(1)))).expectProblem(413, 'file.too_many_fields');
    await post('preamble '.repeat(10_000)).expectProblem(413, 'file.form_too_large');
  });

  it('lets a guard refuse before any of the body has been sent', async () => {
    const client = await startPost(app, '/closed', MB);
    await answered(client, /^HTTP\/1.1 403 /);
    client.socket.destroy();
  });

  it.each([
    ['cut in a file', `${opening(FILE)}half`],
    ['cut in a text field', `${opening('name="a"')}half`],
    ['cut in the headers', opening(FILE).slice(0, 40)],
    ['cut before the closing dashes', `${opening(FILE)}x\r\n--${BOUNDARY}`],
    ['that is empty', ''],
    ['with another boundary', '--other\r\n\r\nx\r\n--other--'],
    ['with a part that has no name', rawForm(['filename="a"', 'x'])],
    ['with a part that has no headers', `--${BOUNDARY}\r\n\r\nx\r\n${CLOSING}`],
    ['with headers that never end', `--${BOUNDARY}\r\nContent-Type: a/b\r\n${CLOSING}`],
    ['with an open quote', rawForm(['name="file"; filename="a', 'x'])],
    ['with headers of 9 KB', rawForm([`name="file"; filename="${'a'.repeat(9000)}"`, 'x'])],
  ])('gives 400 for a body %s', async (_case, body) => {
    await post(body).expectProblem(400, 'file.malformed_form');
  });

  it.each(['', '; boundary=', `; boundary=${'b'.repeat(300)}`])(
    'gives 400 for an unusable boundary (%#)',
    async (parameter) => {
      const headers = { 'content-type': `multipart/form-data${parameter}` };
      await post(rawForm([FILE, 'x']), headers).expectProblem(400, 'file.malformed_form');
    },
  );

  it('reads the same form however it is cut into packets', async () => {
    const piece = fc.constantFrom('\r', '\n', '\r\n', '-', '\r\n--rookery-b', 'ü', 'x');
    const content = fc.string({ unit: piece, maxLength: 6 });
    const cuts = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(content, content, cuts, async (text, file, sizes) => {
        const body = rawForm(['name="a"', text], [FILE, file], ['name="b"', '']);
        const client = await startPost(app, '/small', body.length);
        for (let at = 0, turn = 0; at < body.length; await setImmediate()) {
          client.socket.write(body.subarray(at, (at += sizes[turn++ % sizes.length])));
        }
        await answered(client, /\}$/);
        client.socket.destroy();
        expect(JSON.parse(client.answer.split('\r\n\r\n')[1])).toMatchObject({
          sha256: sha256(file),
          fields: { a: text, b: '' },
        });
      }),
      { seed: 11, numRuns: 40 },
    );
  });

  it('writes a file out as it arrives, and leaves nothing when the client goes', async () => {
    const client = await startPost(app, '/large', 10 * MB);
    client.socket.write(opening(FILE) + 'x'.repeat(3 * MB));
    await eventually(() => expect(filesIn(temporary)).toHaveLength(1));
    const [partial] = filesIn(temporary);
    await eventually(async () => {
      expect((await IncomingFile.fromPath(join(temporary, partial))).size).toBe(3 * MB);
    });
    client.socket.destroy();

    await eventually(() => expect(filesIn(data)).toEqual([]));
  });

  it('stores a large upload whole, and a second time as a file of its own', async () => {
    const content = Buffer.alloc(40 * MB, 'abcdefg');
    const { paths } = await app.post('/twice', form(['file', content, 'a.bin'])).json();
    const [first, second] = paths.map((path) => join(data, 'files', path));

    expect(statSync(first).ino).not.toBe(statSync(second).ino);
    for (const path of [first, second]) expect(readFileSync(path).equals(content)).toBe(true);
    rmSync(join(data, 'files/twice'), { recursive: true });
  });

  it('reads a text field in the charset that it declares', async () => {
    const typed = (charset) => `name="a"\r\nContent-Type: text/plain; charset=${charset}`;
    const send = (charset) => post(rawForm([typed(charset), Buffer.from([0xfc])], [FILE, 'x']));
    await send('ISO-8859-1').expectJson('fields.a', 'ü');
    await send('unheard-of').expectProblem(400, 'file.malformed_form');
  });

  it('keeps the file for a handler whose client has gone', async () => {
    const body = rawForm([FILE, Buffer.alloc(5 * MB, 'abc')]);
    const client = await startPost(app, '/large', body.length);
    app.resolve(Uploads).gate = async (response) => {
      client.socket.destroy();
      await new Promise((resolve) => response.once('close', resolve));
      for (let turn = 0; turn < 20; turn++) await setImmediate();
    };
    client.socket.write(body);

    const stored = await eventually(() => app.resolve(FileStorage).read('large/a.bin'));
    expect(sha256(stored)).toBe(sha256(Buffer.alloc(5 * MB, 'abc')));
  });

  it('explains why a file cannot be stored after its request', async () => {
    await post(rawForm([FILE, 'x'])).expectStatus(201);
    await eventually(() => expect(filesIn(temporary)).toEqual([]));
    await expect(app.resolve(FileStorage).store(app.resolve(Uploads).kept, '')).rejects.toThrow(
      'await store() before the handler returns',
    );
  });

  it('gives up on a silent client, and clears what a crashed process left', async () => {
    mkdirSync(join(temporary, 'rookery-upload-old'));
    utimesSync(join(temporary, 'rookery-upload-old'), 0, 0);
    const impatient = await boot({ idleTimeout: '50ms' });
    const client = await startPost(impatient, '/large', MB);
    client.socket.write(`${opening(FILE)}half`);

    await answered(client, /^HTTP\/1.1 400 .*file\.interrupted/s);
    await impatient.close();
  });
});
