import { once } from 'node:events';
import { createServer } from 'node:net';
import { Logger } from '@nestjs/common';
import { createRedis } from 'nestjs-rookery/redis';
import { afterExactly, outcomeOf } from '../../../test/support/limits.js';
import { describeWithProgram } from '../../../test/support/servers.js';
import { startRedis } from '../test/own-servers.js';

Logger.overrideLogger(false);

it('lets the boot wait 5 s for a server that does not answer', async () => {
  const silent = createServer((socket) => socket.resume().on('error', () => {}));
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  // Loaded first, so that the wait begins at once.
  await import('ioredis');
  const options = { url: `redis://127.0.0.1:${silent.address().port}`, timeout: '1m' };
  const redis = await afterExactly(5000, () => createRedis(options));
  expect(redis.get().isReady).toBe(false);
  await redis.close();
  silent.close();
});

describeWithProgram('redis-server', 'a connection to a server that hangs', () => {
  let server, redis;
  beforeEach(async () => {
    server = await startRedis();
    redis = await createRedis({ url: server.url });
    await redis.get().whenReady('30s');
    server.freeze();
  });
  afterEach(() => server.stop().finally(() => redis.close()));

  it('gives a command 5 s', async () => {
    const outcome = await afterExactly(5000, () => outcomeOf(redis.get().client.get('a')));
    expect(outcome).toBe('Command timed out');
  });

  it('waits 2 s for running commands at close', async () => {
    await afterExactly(2000, () => redis.close());
    await expect(redis.get().subscribe('a', () => {})).rejects.toThrow('It has been closed.');
  });
});
