import { Body, Controller, Post } from '@nestjs/common';
import { CurrentRequest } from 'nestjs-rookery/http';
import { platforms } from '../../../../test/support/platforms.js';
import { isNest11 } from '../../../../test/support/versions.js';
import { boot } from '../../test/site.js';

@Controller()
class Hooks {
  @Post(['raw', 'raw/:id/*'])
  async raw(@CurrentRequest() request) {
    return { hex: (await request.rawBody()).toString('hex') };
  }

  @Post('parsed')
  parsed(@Body() body) {
    return { body };
  }
}

const LATIN = Buffer.from('f\xfcr', 'latin1');
const start = (options) =>
  boot({ controllers: [Hooks], application: { rawBody: true }, ...options });

async function post(app, path, type, body, init) {
  const headers = type ? { 'content-type': type } : {};
  const response = await fetch(app.url + path, { method: 'POST', headers, body, ...init });
  return { status: response.status, ...(await response.json()) };
}

describe.each(platforms)('rawBody() on $name', ({ adapter }) => {
  it('is exact for every content type', async () => {
    const app = await start({ adapter });
    for (const [type, body] of [
      ['application/json', Buffer.from('{ "a":  1 }')],
      ['application/x-www-form-urlencoded', Buffer.from('a=%41+b')],
      ['application/vnd.api+json', Buffer.from('{ "a":  1 }')],
      ['text/xml; charset=utf-16', Buffer.from('\uFEFF<a/>', 'utf16le')],
      ['text/plain; charset=iso-8859-1', LATIN],
      ['text/plain', LATIN],
      ['text/plain', Buffer.alloc(0)],
      ['multipart/form-data; boundary=b', Buffer.from('--b--\r\n')],
      [undefined, Buffer.from([0, 255])],
    ]) {
      expect([type, await post(app, '/raw', type, body)]).toEqual([
        type,
        { status: 201, hex: body.toString('hex') },
      ]);
    }
  });

  it('works on a route with parameters, under a prefix', async () => {
    const app = await start({ adapter, configure: (nest) => nest.setGlobalPrefix('api') });
    expect(await post(app, '/api/raw/1/a/b', 'application/xml', '<')).toMatchObject({ hex: '3c' });
  });

  it('refuses a body beyond the limit, with or without a length', async () => {
    const app = await start({ adapter, http: { rawBodyLimit: '1KB' } });
    const body = Buffer.alloc(1025);
    const refusal = { status: 413, code: 'http.body_too_large' };
    expect(await post(app, '/raw', 'application/xml', body)).toMatchObject(refusal);
    expect(
      await post(app, '/raw', 'application/xml', new Blob([body]).stream(), { duplex: 'half' }),
    ).toMatchObject(refusal);
  });
});

describe('on Fastify', () => {
  const { adapter } = platforms[1];

  it('leaves the other routes as they are', async () => {
    const app = await start({ adapter });
    expect(await post(app, '/parsed', 'application/xml', '<a/>')).toMatchObject({ status: 415 });
    expect(await post(app, '/parsed', 'text/plain', 'für')).toEqual({ status: 201, body: 'für' });
    expect(await post(app, '/nothing', 'application/xml', '<a/>')).toMatchObject({ status: 404 });
  });

  it("yields to a plugin's parsers, and never passes off their text as the bytes", async () => {
    const plugin = async (fastify) => {
      for (const type of ['*', 'text/plain'])
        fastify.addContentTypeParser(type, { parseAs: 'string' }, async (_, text) => text);
    };
    plugin[Symbol.for('skip-override')] = true;
    const app = await start({
      adapter,
      configure: (nest) => void nest.getHttpAdapter().getInstance().register(plugin),
    });
    expect(await post(app, '/parsed', 'application/xml', '<a/>')).toMatchObject({ body: '<a/>' });
    expect(await post(app, '/raw', 'text/plain', 'ü')).toMatchObject({ hex: 'c3bc' });
    // The Fastify of Nest 11 refuses such a text itself, since its length has changed.
    const status = isNest11 ? 400 : 500;
    expect(await post(app, '/raw', 'text/plain', LATIN)).toMatchObject({ status });
    expect(app.logs.join().includes('a parser has read the body')).toBe(!isNest11);
  });
});
