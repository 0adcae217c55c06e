import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import Redis from 'ioredis';
import { eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../test/support/folders.js';
import { freePort } from '../../../test/support/servers.js';

/** A server process of the test's own, on a free loopback port. `argsFor` gets that port. */
export async function startServer(program, argsFor) {
  const cwd = temporaryFolder();
  let child;
  const server = {
    port: 0,
    async start() {
      child = spawn(program, await argsFor(server.port), { cwd, stdio: 'ignore' });
      await eventually(async () => {
        if (child.exitCode !== null) return;
        const socket = connect(server.port, '127.0.0.1');
        await once(socket, 'connect');
        socket.destroy();
      });
    },
    async stop() {
      if (child.exitCode !== null || child.signalCode !== null) return;
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
    /** Keeps its connections open and answers nothing. */
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
  };
  // Another process may take the port between the look and the start.
  for (let attempt = 0; attempt < 5; attempt++) {
    server.port = await freePort();
    await server.start();
    if (child.exitCode === null) return server;
  }
  throw new Error(`${program} did not start.`);
}

const listening = (port) => ['--port', String(port), '--bind', '127.0.0.1'];

export async function startRedis(...extra) {
  const server = await startServer('redis-server', (port) => [
    ...listening(port),
    '--save',
    '',
    ...extra,
  ]);
  return Object.assign(server, { url: `redis://127.0.0.1:${server.port}` });
}

/** Runs one command on a server, over a connection of its own. */
export async function command({ port }, name, ...args) {
  const client = new Redis(port, '127.0.0.1', { retryStrategy: null });
  try {
    return await client.on('error', () => {}).call(name, ...args);
  } finally {
    client.disconnect();
  }
}

/** A node that has no slots and knows no other. */
export async function startClusterNode() {
  const bus = String(await freePort());
  const cluster = ['--cluster-enabled', 'yes', '--cluster-port', bus];
  return Object.assign(await startRedis(...cluster, '--repl-diskless-sync-delay', '0'), { bus });
}

/** One address that, as a sharding proxy does, refuses a command with keys of several slots. */
export async function startSharded() {
  const node = await startClusterNode();
  await command(node, 'cluster', 'addslotsrange', 0, 16383);
  await eventually(async () =>
    expect(await command(node, 'cluster', 'info')).toContain('state:ok'),
  );
  return node;
}

export async function startCluster() {
  const nodes = [];
  for (const slots of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]) {
    const node = await startClusterNode();
    await command(node, 'cluster', 'addslotsrange', ...slots);
    for (const other of nodes)
      await command(other, 'cluster', 'meet', '127.0.0.1', node.port, node.bus);
    nodes.push(node);
  }
  const whenWhole = () =>
    eventually(async () => {
      for (const node of nodes)
        expect(await command(node, 'cluster', 'info')).toContain('state:ok');
    }, '30s');
  await whenWhole();
  const each = (action) => () => Promise.all(nodes.map((node) => node[action]()));
  return {
    url: `redis+cluster://127.0.0.1:${nodes[0].port}?node=127.0.0.1:${nodes[1].port}`,
    nodes,
    start: () => each('start')().then(whenWhole),
    stop: each('stop'),
    freeze: each('freeze'),
    thaw: each('thaw'),
  };
}

export async function startSentinel() {
  const master = await startRedis('--repl-diskless-sync-delay', '0');
  const replica = await startRedis('--replicaof', '127.0.0.1', String(master.port));
  await eventually(async () => expect(await command(master, 'info')).toContain('state=online'));
  const config = [
    `sentinel monitor main 127.0.0.1 ${master.port} 1`,
    'sentinel down-after-milliseconds main 1500',
    // Sentinel abandons a promotion that takes longer, as one on a busy machine may.
    'sentinel failover-timeout main 10000',
  ];
  const file = `${temporaryFolder({ 'sentinel.conf': config.join('\n') })}/sentinel.conf`;
  const sentinel = await startServer('redis-server', (port) => [
    file,
    '--sentinel',
    ...listening(port),
  ]);
  return {
    url: `redis+sentinel://127.0.0.1:${sentinel.port}/main`,
    master,
    replica,
    sentinel,
    stop: () => Promise.all([sentinel, replica, master].map((server) => server.stop())),
  };
}
