import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { HealthChecks, Secret } from 'nestjs-rookery/core';
import { IntegrationModule } from 'nestjs-rookery/integration';
import { eventually, FakeIntegrations } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithProgram } from '../../../../test/support/servers.js';
import { boot, clientFor, failure, startProvider } from '../../test/provider.js';

const withLogin = (url) => url.replace('//', '//ada:hunter2%40@');
const LOGIN = `Basic ${btoa('ada:hunter2@')}`;

describe('a proxy', () => {
  it('is given whole URLs for plain HTTP, with its own credentials', async () => {
    const [provider, proxy] = [await startProvider(), await startProvider()];
    await (await clientFor(`${provider.url}/v1`, { proxy: withLogin(proxy.url) })).get('/a?b=1');
    const headers = { host: new URL(provider.url).host, 'proxy-authorization': LOGIN };
    expect(proxy.requests).toMatchObject([{ url: `${provider.url}/v1/a?b=1`, headers }]);
    expect(provider.requests).toEqual([]);
  });

  // The fake opens no connection, so these names are never looked up.
  async function routeFor(payments, variables) {
    const names = ['http_proxy', 'https_proxy', 'no_proxy'].flatMap((name) => [
      name,
      name.toUpperCase(),
    ]);
    const env = { ...Object.fromEntries(names.map((name) => [name, undefined])), ...variables };
    const module = IntegrationModule.forRoot({
      integrations: { payments },
      transport: new FakeIntegrations(),
    });
    return (await boot({ imports: [module], env })).resolve(HealthChecks).list()[0].driver;
  }
  const HTTPS_PROXY = 'ada:hunter2@proxy.test:3128';

  it.each([
    ['https://api.pay.test', { HTTPS_PROXY }, true],
    ['http://api.pay.test', { HTTPS_PROXY }, false],
    ['http://api.pay.test', { http_proxy: `http://${HTTPS_PROXY}` }, true],
    ['https://api.pay.test', { HTTPS_PROXY, NO_PROXY: 'a.test, .PAY.test' }, false],
    ['https://api.pay.test', { HTTPS_PROXY, NO_PROXY: 'ay.test,pay.test:8443' }, true],
    ['https://api.pay.test', { HTTPS_PROXY, no_proxy: 'pay.test:443' }, false],
    ['https://api.pay.test', { HTTPS_PROXY, NO_PROXY: '*' }, false],
    ['https://192.0.2.7', { HTTPS_PROXY, NO_PROXY: '192.0.2.0/24' }, false],
    ['https://192.0.2.7', { HTTPS_PROXY, NO_PROXY: '192.0.2.0/30,192.0.2.0/99' }, true],
    ['https://127.0.0.1', { HTTPS_PROXY }, false],
    ['https://[::1]', { HTTPS_PROXY }, false],
    ['https://localhost', { HTTPS_PROXY }, false],
  ])('for %s is chosen by %j', async (baseUrl, env, proxied) => {
    const through = proxied ? ' through the proxy http://proxy.test:3128' : '';
    expect(await routeFor({ baseUrl }, env)).toBe(baseUrl + through);
  });

  it('of the environment can be switched off, and is checked otherwise', async () => {
    const [baseUrl, env] = ['https://pay.test', { HTTPS_PROXY: 'socks5://proxy.test' }];
    expect(await routeFor({ baseUrl, proxy: false }, env)).toBe(baseUrl);
    await expect(routeFor({ baseUrl }, env)).rejects.toThrow('HTTPS_PROXY must be an http:');
  });
});

describeWithProgram('openssl', 'HTTPS', () => {
  let cert, key;
  beforeAll(() => {
    const cwd = temporaryFolder();
    const command =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert ' +
      '-subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', command.split(' '), { cwd, stdio: 'ignore' });
    [cert, key] = ['cert', 'key'].map((name) => readFileSync(join(cwd, name), 'utf8'));
  });

  async function throughProxy(onConnect, options = {}) {
    const [provider, proxy] = [
      await startProvider(undefined, { cert, key }),
      await startProvider(),
    ];
    proxy.server.on('connect', (request, socket) => {
      socket.on('error', () => {}).on('end', () => socket.destroy());
      onConnect(socket, request, provider.server.address().port);
    });
    const settings = {
      proxy: withLogin(proxy.url),
      auth: 'Bearer a',
      tls: { ca: cert },
      ...options,
    };
    return { provider, proxy, http: await clientFor(provider.url, settings) };
  }

  it('refuses an unknown certificate without sending or retrying', async () => {
    const { url } = await startProvider(undefined, { cert, key });
    await expect((await clientFor(url)).get('/a')).rejects.toMatchObject({
      reason: 'DEPTH_ZERO_SELF_SIGNED_CERT',
      attempts: 1,
      mayHaveReachedServer: false,
    });
  });

  it('trusts a given authority and shows a client certificate', async () => {
    const { url, requests } = await startProvider(undefined, {
      cert,
      key,
      ca: cert,
      requestCert: true,
    });
    await (await clientFor(url, { tls: { ca: cert, cert, key: new Secret(key) } })).get('/a');
    expect(requests[0].socket.authorized).toBe(true);
  });

  it('goes through a tunnel, so that proxy and provider each see only their credentials', async () => {
    const tunnels = [];
    const { http, provider } = await throughProxy((socket, { url, headers }, port) => {
      tunnels.push([url, headers['proxy-authorization'], headers.authorization]);
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket);
    });
    expect((await http.get('/a')).statusCode).toBe(200);
    expect(tunnels).toEqual([[new URL(provider.url).host, LOGIN, undefined]]);
    const { headers } = provider.requests[0];
    expect([headers.authorization, headers['proxy-authorization']]).toEqual([
      'Bearer a',
      undefined,
    ]);
  });

  it('reports a refused tunnel as never sent', async () => {
    const { http } = await throughProxy((socket) => socket.end('HTTP/1.1 407 Who\r\n\r\n'));
    const error = await failure(http.post('/a'));
    expect(error).toMatchObject({
      message: expect.stringContaining('407'),
      mayHaveReachedServer: false,
    });
    expect(inspect(error)).not.toContain('hunter2');
  });

  it('leaves no half-made connection open after close', async () => {
    const silent = await startProvider();
    silent.server.on('clientError', () => {});
    const http = await clientFor(silent.url.replace('http', 'https'));
    await expect(http.post('/a', {}, { timeout: '50ms' })).rejects.toThrow(
      'waiting for a connection. It was never sent',
    );
    await eventually(() => expect(silent.sockets.size).toBe(1));
    await http.close();
    await eventually(() => expect(silent.sockets.size).toBe(0), '5s');
  });
});
