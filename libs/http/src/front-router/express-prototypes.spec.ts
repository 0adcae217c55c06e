import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, IncomingMessage, ServerResponse } from 'node:http';
import { get } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Controller, Get, Res } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { WsAdapter } from '@nestjs/platform-ws';
import { WebSocketGateway } from '@nestjs/websockets';
import { io } from 'socket.io-client';
import { WebSocket } from 'undici';
import { eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithProgram } from '../../../../test/support/servers.js';
import { expressOf, notesSite } from '../../test/notes.js';

const isNodes = (it) =>
  [IncomingMessage.prototype, ServerResponse.prototype].includes(Object.getPrototypeOf(it));

/** For each request, whether it and its response have Express's prototypes on their way in. */
function watchArrivals(app) {
  const arrivals = [];
  const { request, response } = expressOf(app.nest);
  app.nest.getHttpServer().prependListener('request', (...pair) => {
    arrivals.push([request, response].every((it, at) => Object.getPrototypeOf(pair[at]) === it));
  });
  return arrivals;
}

class OwnServerAdapter extends ExpressAdapter {
  initHttpServer() {
    this.httpServer = this.kept = createServer(this.getInstance());
  }
}

it.each([
  ["Express's prototypes by default", {}, true],
  ["Node's prototypes with sharePrototypes off", { http: { sharePrototypes: false } }, false],
  [
    "Node's prototypes on an adapter's own server",
    { adapter: () => new OwnServerAdapter() },
    false,
  ],
])('builds requests with %s', async (_, options, isShared) => {
  const app = await notesSite(options);
  const arrivals = watchArrivals(app);
  await app.get('/notes/7').expectJson('id', '7');
  expect(arrivals).toEqual([isShared]);
});

it("keeps Nest's forceCloseConnections", async () => {
  let isOpen = false;
  @Controller()
  class Endless {
    @Get('endless') endless(@Res() _response) {
      isOpen = true;
    }
  }
  const application = { forceCloseConnections: true };
  const app = await notesSite({ controllers: [Endless], application });
  const outcome = fetch(`${app.url}/endless`).catch(() => 'cut');
  await eventually(() => expect(isOpen).toBe(true));
  await app.close();
  expect(await outcome).toBe('cut');
});

describeWithProgram('openssl', 'an HTTPS server', () => {
  it("builds requests with Express's prototypes", async () => {
    const cwd = temporaryFolder();
    const command =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert ' +
      '-subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', command.split(' '), { cwd, stdio: 'ignore' });
    const [cert, key] = ['cert', 'key'].map((name) => readFileSync(join(cwd, name), 'utf8'));
    const app = await notesSite({ application: { httpsOptions: { cert, key } } });
    const arrivals = watchArrivals(app);
    const [response] = await once(
      get(`${app.url}/notes/7`, { ca: cert, agent: false }),
      'response',
    );
    expect([await text(response), arrivals]).toEqual(['{"id":"7"}', [true]]);
  });
});

describe("a request that never reaches Express has Node's prototypes", () => {
  it.each([
    ['upgrade', 'GET /', 'Connection: upgrade\r\nUpgrade: websocket\r\n'],
    ['connect', 'CONNECT a.test:443', ''],
    ['checkContinue', 'GET /', 'Expect: 100-continue\r\n'],
    ['checkExpectation', 'GET /', 'Expect: more\r\n'],
  ])("in a listener of the server's %s", async (event, line, headers) => {
    const app = await notesSite();
    const arriving = once(app.nest.getHttpServer(), event);
    const socket = connect(Number(new URL(app.url).port), '127.0.0.1').on('error', () => {});
    socket.write(`${line} HTTP/1.1\r\nHost: a.test\r\n${headers}\r\n`);
    const [request, second] = await arriving;
    request.socket.destroy();
    expect([request, ...(second instanceof ServerResponse ? [second] : [])].every(isNodes)).toBe(
      true,
    );
  });

  it('in a gateway on ws, while the other requests keep their speed', async () => {
    const seen = [];
    @WebSocketGateway()
    class Chat {
      handleConnection(_client, request) {
        seen.push(isNodes(request));
      }
    }
    const configure = (nest) => nest.useWebSocketAdapter(new WsAdapter(nest.getHttpServer()));
    const app = await notesSite({ providers: [Chat], configure });
    const arrivals = watchArrivals(app);
    const client = new WebSocket(app.url.replace('http', 'ws'));
    await once(client, 'open');
    client.close();
    await app.get('/notes/7').expectStatus(200);
    expect([seen, arrivals]).toEqual([[true], [true]]);
  });

  it.each(['polling', 'websocket'])('in a gateway on Socket.IO over %s', async (transport) => {
    const seen = [];
    @WebSocketGateway()
    class Chat {
      handleConnection({ request }) {
        seen.push(isNodes(request));
      }
    }
    const app = await notesSite({ providers: [Chat] });
    const client = io(app.url, { transports: [transport], forceNew: true });
    try {
      await eventually(() => expect(seen).toEqual([true]));
    } finally {
      client.close();
    }
  });
});
