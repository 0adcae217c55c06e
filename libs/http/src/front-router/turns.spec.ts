import { AsyncLocalStorage } from 'node:async_hooks';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { Controller, Get, Param } from '@nestjs/common';
import { CacheModule, CachePage } from 'nestjs-rookery/cache';
import { FastRoute } from 'nestjs-rookery/http';
import { boot, fastRequests } from '../../test/site.js';

const trace = new AsyncLocalStorage();

@Controller()
class Site {
  @Get('fast/:name')
  @FastRoute()
  fast(@Param('name') name) {
    return { name, trace: trace.getStore() };
  }

  @Get('page/:name')
  @FastRoute()
  @CachePage('1h')
  page(@Param('name') name) {
    return { name };
  }

  @Get('slow/:name')
  slow(@Param('name') name) {
    return { name };
  }
}

const site = (options) =>
  boot({ controllers: [Site], imports: [CacheModule.forRoot()], ...options });

/** Sends the requests in one packet, so that the server reads them in one turn. */
async function pipelined(app, paths) {
  const { port, host } = new URL(app.url);
  const requests = paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: ${host}\r\n`);
  const socket = connect(Number(port), '127.0.0.1');
  socket.write(`${requests.join('\r\n')}Connection: close\r\n\r\n`);
  return (await text(socket)).match(/\{.*?\}/g).map((body) => JSON.parse(body));
}

describe('requests that arrive together', () => {
  it('are answered in their order, whichever router takes each', async () => {
    const app = await site();
    await app.get('/page/c');
    const answers = await pipelined(app, ['/fast/a', '/slow/b', '/page/c', '/fast/d']);
    expect(answers.map(({ name }) => name).join('')).toBe('abcd');
    expect(fastRequests).toHaveLength(4);
  });

  it('each keep the context that a tracing agent gave them', async () => {
    const app = await site();
    const server = app.nest.getHttpServer();
    const emit = server.emit.bind(server);
    server.emit = (event, ...args) => trace.run(args[0]?.url, emit, event, ...args);
    const answers = await pipelined(app, ['/fast/a', '/fast/b']);
    expect(answers.map((answer) => answer.trace)).toEqual(['/fast/a', '/fast/b']);
  });
});

it('lets middleware that wraps end() change the head', async () => {
  const stamp = (_request, response, next) => {
    const end = response.end.bind(response);
    response.end = (body) => (response.setHeader('X-Size', body.length), end(body));
    next();
  };
  const app = await site({ http: { middleware: [stamp] } });
  for (const path of ['/fast/a', '/page/a', '/page/a']) {
    await app.get(path).expectStatus(200).expectHeader('x-size', '12');
  }
});
