import { createCache } from 'nestjs-rookery/cache';
import { createRedis } from 'nestjs-rookery/redis';
import { eventually } from 'nestjs-rookery/testing';
import { describeWithProgram } from '../../../../test/support/servers.js';
import { command, startCluster, startClusterNode, startRedis } from '../../test/own-servers.js';

const KEYS = Array.from({ length: 40 }, (_, index) => `key${index}`);

async function scanAll(connection, afterFirstBatch?) {
  const found = new Set();
  for await (const batch of connection.scan('*')) {
    for (const key of batch) found.add(key);
    await afterFirstBatch?.();
    afterFirstBatch = undefined;
  }
  return [...found].sort();
}

describeWithProgram('redis-server', 'scanning a cluster that changes', () => {
  let cluster, redis, connection;
  const idOf = (node) => command(node, 'cluster', 'myid');

  async function join() {
    const node = await startClusterNode();
    await command(cluster.nodes[0], 'cluster', 'meet', '127.0.0.1', node.port, node.bus);
    cluster.nodes.push(node);
    await eventually(async () => {
      const ids = await Promise.all(cluster.nodes.map(idOf));
      for (const each of cluster.nodes) {
        const view = await command(each, 'cluster', 'nodes');
        for (const id of ids) expect(view).toContain(id);
        expect(await command(each, 'cluster', 'info')).toContain('state:ok');
      }
    }, '30s');
    return node;
  }

  /** Moves a key to another node, and returns the step that hands over its slot. */
  async function beginMove(key, from, to) {
    const slot = await command(from, 'cluster', 'keyslot', key);
    await command(to, 'cluster', 'setslot', slot, 'importing', await idOf(from));
    await command(from, 'cluster', 'setslot', slot, 'migrating', await idOf(to));
    await command(from, 'migrate', '127.0.0.1', to.port, key, 0, 5000);
    return async () => {
      for (const node of [to, from]) {
        await command(node, 'cluster', 'setslot', slot, 'node', await idOf(to));
      }
    };
  }

  beforeAll(async () => {
    cluster = await startCluster();
    redis = await createRedis({ url: cluster.url });
    connection = redis.get();
    await Promise.all(KEYS.map((key) => connection.client.set(key, '1')));
  }, 60_000);
  afterAll(async () => {
    await redis?.close();
    await cluster?.stop();
  });

  it('rejects while a slot moves to a new master, and then finds its keys there', async () => {
    const [from] = cluster.nodes;
    const [key] = await command(from, 'keys', '*');
    const finish = await beginMove(key, from, await join());
    await expect(scanAll(connection)).rejects.toMatchObject({ code: 'redis.incomplete_scan' });
    await finish();
    expect(await eventually(() => scanAll(connection))).toEqual(KEYS.toSorted());
  });

  it('does not miss a key that moves to a master which it has passed', async () => {
    const masters = connection.client.nodes('master').map(({ options }) => options);
    const [first, , third] = masters;
    const [key] = await command(third, 'keys', '*');
    const move = async () => {
      await (
        await beginMove(key, third, first)
      )();
      await eventually(() => scanAll(connection));
    };
    expect(await scanAll(connection, move)).toEqual(KEYS.toSorted());
  });

  it("lets a cache's clear() reject without a master, and reach the replica that took over", async () => {
    const [master, replica] = [cluster.nodes[2], await join()];
    const cache = await createCache({ url: cluster.url, prefix: 'shop', timeout: '5s' });
    try {
      for (const key of KEYS) await cache.set(key, 'old');
      await command(replica, 'cluster', 'replicate', await idOf(master));
      await eventually(async () =>
        expect(await command(replica, 'keys', 'shop:*')).not.toEqual([]),
      );
      await master.stop();
      await expect(cache.clear()).rejects.toMatchObject({ code: 'cache.unavailable' });
      await command(replica, 'cluster', 'failover', 'takeover');
      await eventually(() => cache.clear(), '30s');
      expect(await command(replica, 'keys', 'shop:*')).toEqual([]);
    } finally {
      await cache.close();
    }
  }, 60_000);
});

describeWithProgram('redis-server', 'scanning one server', () => {
  it('starts again when another server has taken its address', async () => {
    const server = await startRedis();
    const redis = await createRedis({ url: server.url });
    const replace = async () => {
      await server.stop();
      await server.start();
      await eventually(() => redis.get().client.set('other', '1'));
    };
    try {
      expect(await scanAll(redis.get(), replace)).toEqual(['other']);
    } finally {
      await redis.close();
      await server.stop();
    }
  });
});
