import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { createCache } from 'nestjs-rookery/cache';
import { HealthChecks } from 'nestjs-rookery/core';
import { createRedis, RedisConnections, RedisModule } from 'nestjs-rookery/redis';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithProgram, freePort } from '../../../../test/support/servers.js';
import {
  command,
  startCluster,
  startRedis,
  startSentinel,
  startSharded,
} from '../../test/own-servers.js';

describeWithProgram('redis-server', 'a Redis connection', () => {
  let app, server;
  async function connect(options) {
    app = await createTestApp({ imports: [RedisModule.forRoot(options)] });
    return app.resolve(RedisConnections).get();
  }
  afterEach(async () => {
    await app?.close();
    await server.stop();
  });

  function listen(connection) {
    const heard = [];
    const subscription = connection.listen('news', {
      message: (message) => heard.push(message),
      interrupted: () => heard.push('gap'),
    });
    const hears = (message) =>
      eventually(async () => {
        await connection.publish('news', message);
        expect(heard).toContain(message);
      }, '40s');
    return { heard, subscription, hears };
  }

  it('signs in and selects a database, and stops the boot when either is refused', async () => {
    server = await startRedis('--requirepass', 'hunter2/@');
    const urlOf = (password, db) => `redis://:${password}@127.0.0.1:${server.port}/${db}`;
    for (const url of [urlOf('hunter2', 0), urlOf('hunter2%2F%40', 99), server.url]) {
      const error = await connect({ url }).catch((error) => error);
      expect(error.code).toBe('redis.refused');
      expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
    }
    const connection = await connect({ url: urlOf('hunter2%2F%40', 3) });
    expect(await connection.client.client('INFO')).toContain(' db=3 ');
    expect(inspect([connection, app.resolve(RedisConnections)], { depth: 9 })).not.toContain(
      'hunter2',
    );
  });

  it.each([
    [
      'may not select',
      () => startRedis('--user', 'default', 'on', 'nopass', '~*', '+@all', '-select'),
    ],
    ['has no SELECT', () => startRedis('--rename-command', 'select', '')],
    ['has one database', startSharded],
  ])('stops the boot for a database other than 0 when the server %s', async (_, start) => {
    server = await start();
    await expect(connect({ url: `${server.url}/3` })).rejects.toMatchObject({
      code: 'redis.refused',
    });
  });

  it('stays disconnected, and out of database 0, while a later SELECT is refused', async () => {
    server = await startRedis();
    const connection = await connect({ url: `${server.url}/3` });
    await command(server, 'acl', 'setuser', 'default', '-select');
    await command(server, 'client', 'kill', 'type', 'normal');
    await eventually(() => expect(app.logs.join()).toContain('NOPERM'));
    await expect(connection.whenReady('300ms')).rejects.toThrow('NOPERM');
    await expect(connection.client.set('key', '1')).rejects.toThrow();
    await command(server, 'acl', 'setuser', 'default', '+select');
    await eventually(() => connection.client.set('key', '1'));
    expect(await command(server, 'info', 'keyspace')).toMatch(/^# Keyspace\s+db3:keys=1\S+\s+$/);
  });

  it('takes a server at its connection limit for one that is down', async () => {
    server = await startRedis();
    const other = await createRedis({ url: server.url });
    await other.get().client.config('SET', 'maxclients', 1);
    const connection = await connect({ url: `${server.url}/3` }).finally(() => other.close());
    await connection.whenReady('15s');
    expect(await connection.client.client('INFO')).toContain(' db=3 ');
  });

  it.each([
    ['7', "READONLY You can't write against a read only replica.", true],
    [
      '6',
      "ERR Error running script (call to f_1): @user_script:2: @user_script: 2: -READONLY You can't write against a read only replica.",
      true,
    ],
    ['none', 'ERR the order is READONLY', false],
  ])(
    'connects anew for a write to a replica, in the words of Redis: %s',
    async (_, reply, isNew) => {
      server = await startRedis();
      const { client } = await connect({ url: server.url });
      const before = await client.client('ID');
      await expect(client.eval('return { err = ARGV[1] }', 0, reply)).rejects.toThrow(reply);
      expect((await eventually(() => client.client('ID'))) !== before).toBe(isNew);
    },
  );

  it('serves a cache behind one address that shards its keys', async () => {
    server = await startSharded();
    const cache = await createCache({ url: server.url, prefix: 'shop' });
    try {
      for (const key of ['a', 'b']) await cache.set(key, key);
      expect(await cache.getMultiple(['a', 'b'])).toEqual({ a: 'a', b: 'b' });
      await cache.clear();
      expect(await command(server, 'dbsize')).toBe(0);
    } finally {
      await cache.close();
    }
  });

  describeWithProgram('openssl', 'over TLS', () => {
    it('connects only to a server whose certificate it trusts', async () => {
      const [folder, port] = [temporaryFolder(), String(await freePort())];
      const [key, cert] = [`${folder}/key.pem`, `${folder}/cert.pem`];
      const request =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost';
      execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], {
        stdio: 'ignore',
      });
      server = await startRedis(
        '--tls-port',
        port,
        '--tls-cert-file',
        cert,
        '--tls-key-file',
        key,
        '--tls-auth-clients',
        'no',
      );
      const url = `rediss://localhost:${port}`;
      const trusting = { url, ioredis: { family: 4, tls: { ca: readFileSync(cert) } } };
      const wary = await connect({ url, ioredis: { family: 4 }, connections: { trusting } });
      await expect(wary.whenReady('0ms')).rejects.toThrow(/self.signed/);
      await listen(app.resolve(RedisConnections).get('trusting')).hears('in private');
    });
  });

  it('boots without its server, fails fast and reports it, then connects', async () => {
    server = await startRedis();
    await server.stop();
    const connection = await connect({ url: server.url });
    const { hears } = listen(connection);
    await expect(connection.client.set('late', '1')).rejects.toThrow();
    await expect(connection.whenReady('10ms')).rejects.toMatchObject({ code: 'redis.unavailable' });
    expect((await app.resolve(HealthChecks).run()).healthy).toBe(false);
    await server.start();
    await hears('up');
    expect(await connection.client.get('late')).toBeNull();
    expect((await app.resolve(HealthChecks).run('30s')).healthy).toBe(true);
    expect(app.logs).toEqual([expect.stringMatching(/is not connected.*ECONNREFUSED/)]);
  });

  it('gives up on a silent server, tells subscribers of the gap, and resumes', async () => {
    server = await startRedis();
    const connection = await connect({ url: server.url, timeout: '400ms' });
    const { heard, subscription, hears } = listen(connection);
    await hears('before');
    server.freeze();
    await expect(connection.client.get('key')).rejects.toThrow();
    await eventually(() => expect([heard.at(-1), subscription.isActive]).toEqual(['gap', false]));
    await expect(connection.subscribe('other', () => {})).rejects.toThrow(/is not connected/);
    server.thaw();
    await hears('after');
  });

  it('scans every node of a cluster, and carries messages across it', async () => {
    server = await startCluster();
    const connection = await connect({ url: server.url });
    const keys = Array.from({ length: 50 }, (_, index) => `key${index}`);
    await Promise.all([...keys, 'other'].map((key) => connection.client.set(key, '1')));
    const found = [];
    for await (const batch of connection.scan('key*')) found.push(...batch);
    expect(found.sort()).toEqual(keys.sort());
    expect(await connection.getMany(['key1', 'absent', 'key2'])).toEqual(['1', null, '1']);
    await listen(connection).hears('across');
  });

  it('follows Sentinel to the new master, with a cache and a subscriber on top', async () => {
    server = await startSentinel();
    const connection = await connect({ url: server.url });
    const cache = await createCache({ url: server.url, prefix: 'shop' });
    try {
      const { hears } = listen(connection);
      await hears('before');
      // Sentinel rests for 30 s whenever a busy machine has kept it waiting for two.
      const sentinelSays = (question, part) =>
        eventually(async () => {
          const answer = await command(server.sentinel, 'sentinel', question, 'main');
          expect(answer.flat().join(' ')).toContain(part);
        }, '90s');
      await sentinelSays('replicas', 'master-link-status ok');
      await server.master.stop();
      await sentinelSays('get-master-addr-by-name', `127.0.0.1 ${server.replica.port}`);
      await hears('after');
      await eventually(() => cache.set('key', 1), '40s');
      expect(await command(server.replica, 'exists', 'shop:cache/#key')).toBe(1);
    } finally {
      await cache.close();
    }
  }, 240_000);
});
