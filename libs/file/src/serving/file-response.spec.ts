import { once } from 'node:events';
import { get } from 'node:http';
import { PassThrough } from 'node:stream';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Header,
  Param,
  Post,
  Query,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { FileModule, FileResponse, FileStorage } from 'nestjs-rookery/file';
import { createTestApp, eventually, FakeClock, FakeDisk } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { platforms } from '../../../../test/support/platforms.js';
import { openFilesIn } from '../../test/files-on-disk.js';

@Controller()
class Files {
  @Get('download/:path')
  download(@Param('path') path, @Query('name') name, @Query('disk') disk) {
    return FileResponse.download(path, name, { disk });
  }

  @Get('inline/:path')
  async inline(@Param('path') path, @Query() options) {
    return FileResponse.inline(path, { ...options });
  }

  @Get('public')
  @Header('Cache-Control', 'public, max-age=60')
  @Header('Content-Type', 'text/html')
  public() {
    return FileResponse.inline('a.png');
  }

  @Post('report')
  report() {
    return FileResponse.download('n.csv');
  }
}

/** Each read is a stream that the test feeds. */
class ManualDisk extends FakeDisk {
  feed;

  async read() {
    const stream = new PassThrough();
    this.feed(stream);
    return stream;
  }
}

describe.each(platforms)('FileResponse on $name', ({ adapter }) => {
  const names = ['a.png', 'a.pdf', 'a.html', 'a.svg', 'a.xml', 'a.js', 'bare'];
  const root = temporaryFolder({
    ...Object.fromEntries(names.map((name) => [name, 'x'])),
    'n.csv': '0123456789',
    'empty.txt': '',
    large: Buffer.alloc(30 * 1024 ** 2),
  });
  const manual = new ManualDisk().put('ten', '0123456789');
  const clock = new FakeClock();
  let app, storage, etag, modified;
  const ask = (headers, method = 'GET') =>
    app.send(method, '/api/download/n.csv', undefined, { headers });
  const start = async (path) => (await once(get(app.url + path, { agent: false }), 'response'))[0];

  beforeAll(async () => {
    app = await createTestApp({
      imports: [
        FileModule.forRoot({ url: `file:${root}`, disks: { manual, fake: new FakeDisk() } }),
      ],
      controllers: [Files],
      providers: [{ provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor }],
      adapter: await adapter(),
      configure: (nest) => nest.setGlobalPrefix('api'),
      env: { APP_URL: undefined },
      clock,
    });
    storage = app.resolve(FileStorage);
    const first = await ask();
    [etag, modified] = [first.header('etag'), first.header('last-modified')];
  });
  afterEach(() => eventually(() => expect(openFilesIn(root)).toEqual([])));
  afterAll(() => app.close());

  it.each([
    ['GET', '0123456789'],
    ['HEAD', ''],
  ])('answers %s with the headers of a download', async (method, text) => {
    const response = await ask({}, method).expectStatus(200);
    expect(response.text).toBe(text);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'text/csv',
      'content-length': '10',
      'content-disposition': 'attachment; filename="n.csv"',
      'x-content-type-options': 'nosniff',
      'cache-control': 'private, no-cache',
      'accept-ranges': 'bytes',
      etag: expect.stringMatching(/^"[\w-]+"$/),
    });
  });

  it('keeps a name readable, and keeps it inside its header', async () => {
    const named = (name) => app.get('/api/download/bare', { query: { name } });
    await named('Überblick 報告.pdf')
      .expectHeader('content-type', 'application/pdf')
      .expectHeader(
        'content-disposition',
        `attachment; filename="_berblick __.pdf"; filename*=UTF-8''%C3%9Cberblick%20%E5%A0%B1%E5%91%8A.pdf`,
      );
    await named('../a"\r\nX: (1)').expectHeader(
      'content-disposition',
      `attachment; filename="a_X: (1)"; filename*=UTF-8''a%22X%3A%20%281%29`,
    );
  });

  it('weighs conditions', async () => {
    const past = new Date(0).toUTCString();
    for (const [headers, status] of [
      [{ 'if-none-match': `"other", W/${etag}` }, 304],
      [{ 'if-none-match': '*' }, 304],
      [{ 'if-none-match': '"other"', 'if-modified-since': modified }, 200],
      [{ 'if-modified-since': modified }, 304],
      [{ 'if-modified-since': past }, 200],
      [{ 'if-modified-since': 'nonsense' }, 200],
      [{ 'if-match': etag }, 200],
      [{ 'if-match': `W/${etag}` }, 412],
      [{ 'if-unmodified-since': past }, 412],
      [{ range: 'bytes=0-1', 'if-range': etag }, 206],
      [{ range: 'bytes=0-1', 'if-range': modified }, 206],
      [{ range: 'bytes=0-1', 'if-range': '"other"' }, 200],
    ]) {
      const response = await ask(headers).expectStatus(status).expectHeader('etag', etag);
      expect(response.text).toBe({ 200: '0123456789', 206: '01' }[status] ?? '');
    }
    await app
      .post('/api/report', undefined, { headers: { 'if-none-match': '*' } })
      .expectStatus(201);
  });

  it.each([
    ['bytes=2-4', 206, 'bytes 2-4/10', '234'],
    ['bytes=8-', 206, 'bytes 8-9/10', '89'],
    ['bytes=-3', 206, 'bytes 7-9/10', '789'],
    ['bytes=9-99999999999999999999', 206, 'bytes 9-9/10', '9'],
    ['bytes=-99', 206, 'bytes 0-9/10', '0123456789'],
    ['bytes=10-', 416, 'bytes */10', ''],
    ['bytes=-0', 416, 'bytes */10', ''],
    ['bytes=4-2', 200, undefined, '0123456789'],
    ['bytes=0-1,4-5', 200, undefined, '0123456789'],
  ])('answers the range %s with %i', async (range, status, header, text) => {
    const response = await ask({ range })
      .expectStatus(status)
      .expectHeader('content-range', header);
    expect(response.text).toBe(text);
  });

  it('sends an empty file', async () => {
    await app.get('/api/download/empty.txt').expectStatus(200).expectHeader('content-length', '0');
  });

  it.each([
    ['a.html', 'text/html', /^sandbox; default-src 'none'/],
    ['a.svg', 'image/svg+xml', /^sandbox;/],
    ['a.xml', 'application/xml', /^sandbox;/],
    ['a.js', 'text/plain', /^sandbox;/],
    ['bare?type=image/png, text/html', 'image/png, text/html', /^sandbox;/],
    ['a.png', 'image/png', undefined],
    ['a.pdf', 'application/pdf', undefined],
  ])('shows %s in a sandbox if it could run script', async (path, type, policy) => {
    await app
      .get(`/api/inline/${path}`)
      .expectHeader('content-disposition', /^inline;/)
      .expectHeader('content-type', type)
      .expectHeader('content-security-policy', policy);
  });

  it('respects the headers of the route and of its options', async () => {
    await app
      .get('/api/public')
      .expectHeader('cache-control', 'public, max-age=60')
      .expectHeader('content-type', /^text\/html/)
      .expectHeader('content-security-policy', /^sandbox/);
    await app
      .get('/api/inline/a.png?cacheControl=no-store')
      .expectHeader('cache-control', 'no-store');
  });

  it('answers a missing file and a bad path with problems', async () => {
    await app.get('/api/download/none').expectProblem(404, 'file.not_found');
    await app.get('/api/download/..%2Fx').expectProblem(400, 'file.invalid_path');
  });

  it('closes the file when the client leaves halfway, without a word in the log', async () => {
    const response = await start('/api/download/large');
    response.destroy();
    await eventually(() => expect(openFilesIn(root)).toEqual([]));
    expect(app.logs).toEqual([]);
  });

  it('opens no file for HEAD, and answers a failure of the first read with a problem', async () => {
    manual.feed = (stream) => setImmediate(() => stream.destroy(new Error('Bad sector.')));
    await app.send('HEAD', '/api/download/ten?disk=manual').expectStatus(200);
    await app
      .get('/api/download/ten?disk=manual')
      .expectProblem(503, 'file.storage_failed')
      .expectHeader('content-disposition', undefined);
  });

  it.each([
    ['fails', (stream) => stream.destroy(new Error('Bad sector.')), 'Bad sector.'],
    ['ends early', (stream) => stream.end(), 'The file changed'],
    ['goes on too long', (stream) => stream.end('0123456789'), 'The file changed'],
  ])('ends only its own connection when a read %s', async (_case, fault, logged) => {
    const sources = [];
    manual.feed = (stream) => sources.push(stream) && stream.write('01234');
    const broken = await start('/api/download/ten?disk=manual');
    const healthy = await start('/api/download/ten?disk=manual');

    fault(sources[0]);
    await expect(broken.toArray()).rejects.toMatchObject({ code: 'ECONNRESET' });
    sources[1].end('56789');

    expect((await healthy.toArray()).join('')).toBe('0123456789');
    expect(app.logs.at(-1)).toContain(`could not finish sending 'ten': ${logged}`);
  });

  it('serves a signed URL until it expires', async () => {
    const disk = storage.disk('fake');
    const url = await disk.signedUrl(await disk.store(Buffer.from('<b>'), 'ü', 'p.html'));
    const saved = await storage.signedUrl('n.csv', { expiresIn: '1h', download: 'Sales.csv' });

    await clock.advance('899s');
    const page = await app.get(url).expectHeader('content-security-policy', /^sandbox/);
    expect(page.text).toBe('<b>');
    await clock.advance('1s');
    await app.get(url).expectProblem(403, 'file.invalid_link');
    await app
      .get(saved, { headers: { range: 'bytes=1-2' } })
      .expectStatus(206)
      .expectHeader('content-disposition', 'attachment; filename="Sales.csv"');
  });

  it('refuses a signed URL that was altered', async () => {
    const [start, payload, signature] = (await storage.signedUrl('a.png')).split('.');
    const other = (await storage.signedUrl('n.csv')).split('.')[1];

    await app.send('HEAD', `${start}.${payload}.${signature}`).expectStatus(200);
    for (const url of [
      `${start}.${other}.${signature}`,
      `${start}.${payload}.ü`,
      start,
      '/_files',
    ]) {
      await app.get(url).expectProblem(403, 'file.invalid_link');
    }
  });
});
