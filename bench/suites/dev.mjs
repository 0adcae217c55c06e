// From saving a file to its first answer, in an app from `rookery new --database --auth`.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from '../../scripts/workspace.mjs';
import { median, report } from '../harness.mjs';

const ROUNDS = Number(process.env.ROUNDS ?? 5);
const TARGET_MS = 3000;
/** The time between an answer and the next save, in which both tools finish their work. */
const PAUSE_MS = 4000;

const rookery = join(root, 'dist/libs/cli/src/bin.js');
const TOOLS = {
  'rookery dev': [rookery, 'dev'],
  'nest start --watch': [join(root, 'node_modules/@nestjs/cli/bin/nest.js'), 'start', '--watch'],
};

const folder = fs.mkdtempSync(join(tmpdir(), 'rookery-bench-'));
try {
  const app = createApp();
  const times = [];
  // One after the other, since each takes the processor while it waits for nothing.
  for (const [name, args] of Object.entries(TOOLS)) times.push([name, await measure(app, args)]);
  const [[, ours]] = times;
  report(
    'From a save to the first new answer, with the embedded database',
    times.map(([name, ms], index) => ({
      name,
      value: Math.round(ms),
      unit: 'ms',
      ...(index === 0 ? { target: `${TARGET_MS} ms`, met: ms <= TARGET_MS } : { ratio: ms / ours }),
    })),
  );
} finally {
  fs.rmSync(folder, { recursive: true, force: true });
}

/** With the checkout's packages in place of an install. */
function createApp() {
  const app = join(folder, 'app');
  execFileSync(process.execPath, [rookery, 'new', app, '--database', '--auth']);
  fs.mkdirSync(join(app, 'node_modules'));
  fs.symlinkSync(root, join(app, 'node_modules/nestjs-rookery'));
  for (const name of fs.readdirSync(join(root, 'node_modules'))) {
    fs.symlinkSync(join(root, 'node_modules', name), join(app, 'node_modules', name));
  }
  execFileSync(process.execPath, [rookery, 'db:generate'], { cwd: app });
  return app;
}

async function measure(app, args) {
  const port = await freePort();
  const source = join(app, 'src/domains/greetings/use-cases/greet.ts');
  const original = fs.readFileSync(source, 'utf8');
  const env = { ...process.env, PORT: String(port), DATABASE_URL: '' };
  const tool = spawn(process.execPath, args, { cwd: app, env, detached: true, stdio: 'ignore' });
  const closed = once(tool, 'close');
  // In a process group of its own, the tool would outlive an interrupted benchmark.
  const abandon = () => {
    process.kill(-tool.pid, 'SIGTERM');
    process.exit(1);
  };
  process.once('SIGINT', abandon).once('SIGTERM', abandon);
  const served = async (text) => {
    for (const end = Date.now() + 120_000; Date.now() < end; await sleep(25)) {
      const answer = await fetch(`http://127.0.0.1:${port}/greetings/Ada`)
        .then((response) => response.json())
        .catch(() => undefined);
      if (answer?.text === text) return;
    }
    assert.fail(`${args.join(' ')} never served "${text}".`);
  };
  try {
    await served('Hello, Ada!');
    const times = [];
    for (let round = 0; round < ROUNDS; round++) {
      await sleep(PAUSE_MS);
      const start = performance.now();
      fs.writeFileSync(source, original.replace('${name}!', `\${name} ${round}`));
      await served(`Hello, Ada ${round}`);
      times.push(performance.now() - start);
    }
    return median(times);
  } finally {
    process.off('SIGINT', abandon).off('SIGTERM', abandon);
    process.kill(-tool.pid, 'SIGTERM');
    await closed;
    // The app under `nest` outlives it, and holds the database for a moment.
    await sleep(1000);
    fs.writeFileSync(source, original);
  }
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
