import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { eventually, TestClient } from 'nestjs-rookery/testing';
import { cleanEnvironment, root } from './package.js';
import { freePort } from './servers.js';

const running = new Set();

afterAll(() => Promise.all([...running].map((shop) => shop.stop('SIGKILL'))));

/** What `npm start` or `npm run worker` runs, as a process of its own. It does not wait for it. */
export function spawnShop(variables, entry = 'main') {
  const child = spawn(process.execPath, ['scripts/start.mjs', entry], {
    cwd: root,
    env: cleanEnvironment({ NO_COLOR: '1', ...variables }),
  });
  const url = `http://127.0.0.1:${variables.PORT}`;
  const shop = {
    url,
    pid: child.pid,
    output: '',
    /** Resolves to the exit code, or to the signal that ended it. */
    exited: once(child, 'close').then(([code, signal]) => (running.delete(shop), code ?? signal)),
    isRunning: () => running.has(shop),
    visitor: (headers = {}) => new TestClient(url, headers),
    stop: (signal = 'SIGTERM') => (child.kill(signal), shop.exited),
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => (shop.output = (shop.output + chunk).slice(-200_000)));
  }
  running.add(shop);
  return shop;
}

/** Starts the shop on a free port, and waits until it is healthy. */
export async function startShop(variables) {
  const shop = spawnShop({ PORT: String(await freePort()), ...variables });
  await eventually(
    () => shop.isRunning() && shop.visitor().get('/health').expectStatus(200),
    '90s',
  );
  if (!shop.isRunning()) throw new Error(`The shop did not start:\n${shop.output}`);
  return shop;
}
