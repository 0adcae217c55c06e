// Each server has a process of its own, and the load comes from wrk, or from autocannon without it.
// HTTP_ROUNDS and HTTP_SECONDS change the run's length.
import assert from 'node:assert/strict';
import { execFile, fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import autocannon from 'autocannon';
import { median, report } from '../harness.mjs';

const CONNECTIONS = 32;
const CLIENTS = 1000;
/** More than Rookery remembers, so that it has forgotten each token when its turn comes. */
const UNSEEN = 12_000;
const TOKENS_IN_TURN = join(import.meta.dirname, '../support/tokens-in-turn.lua');
const ROUNDS = Number(process.env.HTTP_ROUNDS ?? 5);
const SECONDS = Number(process.env.HTTP_SECONDS ?? 2);
const hasWrk = !spawnSync('wrk', ['--version']).error;
const folder = mkdtempSync(join(tmpdir(), 'rookery-bench-'));
const children = [];

async function start(name, clients) {
  const file = new URL('../support/jwt-server.mjs', import.meta.url);
  const env = { ...process.env, NODE_ENV: 'production' };
  const child = fork(file, [name, String(clients)], { execArgv: [], env });
  children.push(child);
  const [server] = await Promise.race([once(child, 'message'), once(child, 'exit')]);
  assert.ok(server?.url, `The server '${name}' did not start.`);
  return (path) => ({ url: server.url + path, tokens: [...server.tokens] });
}

async function check({ url, tokens: [first, second] }) {
  const ask = (token) => fetch(url, { headers: { authorization: `Bearer ${token}` } });
  assert.match((await (await ask(first)).json()).id, /^user-\d+$/);
  const forged = first.replace(/[^.]+$/, second.split('.')[2]);
  assert.equal((await ask(forged)).status, 401, `${url} accepts a wrong signature.`);
}

/** Requests a second. It fails if any request did. The next run goes on with the next token. */
async function load({ url, tokens }) {
  const { total, rate } = await (hasWrk ? withWrk : withAutocannon)(url, tokens);
  tokens.push(...tokens.splice(0, (total + 2 * CONNECTIONS) % tokens.length));
  return rate;
}

async function withWrk(url, tokens) {
  const file = join(folder, 'tokens');
  writeFileSync(file, tokens.join('\n'));
  const options = ['-t1', `-c${CONNECTIONS}`, `-d${SECONDS}s`, '-s', TOKENS_IN_TURN];
  const { stdout } = await promisify(execFile)('wrk', [...options, url, '--', file]);
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
  const figure = (pattern) => Number(pattern.exec(stdout)[1]);
  return { total: figure(/(\d+) requests in/), rate: figure(/Requests\/sec:\s+([\d.]+)/) };
}

async function withAutocannon(url, tokens) {
  let total = 0;
  const setupRequest = (request) => ({
    ...request,
    headers: { authorization: `Bearer ${tokens[total++ % tokens.length]}` },
  });
  const options = { url, connections: CONNECTIONS, duration: SECONDS };
  const result = await autocannon({ ...options, requests: [{ setupRequest }] });
  assert.equal(result.non2xx + result.errors, 0, `${url} had failures.`);
  return { total, rate: result.requests.total / result.duration };
}

/** The median rate of each contender, over rounds in rotating order after two to warm up. */
async function measure(contenders) {
  const entries = Object.entries(contenders).map(([name, it]) => ({ name, ...it, rates: [] }));
  for (let round = -2; round < ROUNDS; round++) {
    for (const index of entries.keys()) {
      const entry = entries.at((index + round) % entries.length);
      await check(entry);
      const rate = await load(entry);
      if (round >= 0) entry.rates.push(rate);
    }
  }
  return Object.fromEntries(entries.map(({ name, rates }) => [name, median(rates)]));
}

function show(title, ours, peers) {
  const unit = 'requests/s';
  report(title, [
    { name: 'Rookery', value: Math.round(ours), unit },
    ...peers.map(([name, rate, target]) => ({
      ...{ name, value: Math.round(rate), unit, ratio: ours / rate },
      ...(target && { target, met: ours / rate >= target }),
    })),
  ]);
}

try {
  const [ours, unseen, es256, hs256, hs256Parsed] = await Promise.all([
    start('rookery', CLIENTS),
    start('rookery', UNSEEN),
    ...['es256', 'hs256', 'hs256Parsed'].map((name) => start(name, CLIENTS)),
  ]);
  const rates = await measure({
    ordinary: ours('/me'),
    fast: ours('/fast'),
    unseen: unseen('/me'),
    es256: es256('/me'),
    hs256: hs256('/me'),
    hs256Parsed: hs256Parsed('/me'),
  });
  const peers = (target) => [
    ['passport-jwt, ES256', rates.es256, target],
    ['passport-jwt, HS256', rates.hs256, target],
    ['passport-jwt, HS256, a KeyObject', rates.hs256Parsed],
  ];
  show('A JWT route, 1,000 clients: an ordinary route', rates.ordinary, peers(2));
  show('A JWT route, 1,000 clients: a fast route', rates.fast, peers(2));
  show('A JWT route, every token new: an ordinary route', rates.unseen, peers());
} finally {
  const running = children.filter((child) => child.connected);
  await Promise.all(running.map((child) => (child.disconnect(), once(child, 'exit'))));
  rmSync(folder, { recursive: true, force: true });
}
