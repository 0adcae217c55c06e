import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { HealthChecks, Secret } from 'nestjs-rookery/core';
import { QueueModule } from 'nestjs-rookery/queue';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../../test/support/folders.js';
import { describeWithProgram, describeWithServer } from '../../../../../test/support/servers.js';
import { brokerClient } from '../../../test/broker.js';
import { consumerOf, uniqueQueue } from '../../../test/consumers.js';

// Method frames on channel 0: connection.blocked with the reason 'low', and connection.unblocked.
const BLOCKED = Buffer.from('01000000000008000a003c036c6f77ce', 'hex');
const UNBLOCKED = Buffer.from('01000000000004000a003dce', 'hex');

describeWithServer('TEST_AMQP_URL', 'the connections to RabbitMQ', (url) => {
  const broker = brokerClient(url);
  const cleanups = [];

  /** Makes `server` a proxy for the broker, and lists its connections as they arrive. */
  async function proxy(server, event, protocol) {
    const { hostname, port } = new URL(url);
    const lines = [];
    server.on(event, (client) => {
      const upstream = connect(Number(port || 5672), hostname);
      client.on('error', () => {}).on('close', () => upstream.destroy());
      upstream.on('error', () => client.destroy());
      client.pipe(upstream).pipe(client);
      lines.push({ client, upstream });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    cleanups.push(() => server.close());
    const address = Object.assign(new URL(url), { host: `127.0.0.1:${server.address().port}` });
    return { lines, url: address.href.replace('amqp:', protocol) };
  }

  async function boot(options, handle) {
    const queue = broker.own(uniqueQueue());
    const app = await createTestApp({
      imports: [QueueModule.forRoot({ ...options, queues: [queue] })],
      providers: [consumerOf(queue, handle)],
    });
    cleanups.push(() => app.close());
    return { app, queue, health: async () => (await app.resolve(HealthChecks).run()).checks[0] };
  }

  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });

  it('waits while the broker blocks publishers, sends no copies, and keeps consuming', async () => {
    const seen = [];
    const { lines, url } = await proxy(createServer(), 'connection', 'amqp:');
    const { queue, health } = await boot({ url, timeout: '1s' }, (n) => seen.push(n));
    const [{ client, upstream }] = lines;
    const opened = lines.length;
    client.unpipe(upstream).write(BLOCKED);
    await eventually(async () =>
      expect((await health()).error).toContain('blocks publishers: low'),
    );
    await broker.publish(queue.name, 'no JSON');
    await broker.publish(queue.name, '1');
    await eventually(() => expect(seen).toEqual([1]));
    // Deadlines run in real time, and this one must pass.
    await setTimeout(1200);
    expect(await broker.peek(`${queue.name}.dead`)).toEqual([]);
    client.write(UNBLOCKED);
    client.pipe(upstream);
    await eventually(async () => expect(await broker.peek(`${queue.name}.dead`)).toHaveLength(1));
    expect(lines).toHaveLength(opened);
  });

  describeWithProgram('openssl', 'over TLS', () => {
    it('trust the given authority only, and present the client certificate', async () => {
      const cwd = temporaryFolder();
      const request =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert ' +
        '-subj /CN=broker -addext subjectAltName=IP:127.0.0.1';
      execFileSync('openssl', request.split(' '), { cwd, stdio: 'ignore' });
      const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name), 'utf8'));
      const server = createTlsServer({ key, cert, ca: cert, requestCert: true });
      const { url } = await proxy(server, 'secureConnection', 'amqps:');

      const doubting = await boot({ url }, () => {});
      expect((await doubting.health()).error).toMatch(/self.signed/);
      const seen = [];
      const tls = { ca: cert, cert, key: new Secret(key) };
      const { queue } = await boot({ url, tls }, (n) => seen.push(n));
      await broker.publish(queue.name, '1');
      await eventually(() => expect(seen).toEqual([1]));
    });
  });
});
