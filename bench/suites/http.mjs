// Each server has a process of its own, and the load comes from wrk, or from autocannon without it.
// The signed-in part needs TEST_REDIS_URL. HTTP_ROUNDS and HTTP_SECONDS change the run's length.
import assert from 'node:assert/strict';
import { execFile, fork, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import autocannon from 'autocannon';
import { Redis } from 'ioredis';
import { median, ratioOf, report } from '../harness.mjs';

const redisUrl = process.env.TEST_REDIS_URL;
if (!redisUrl) {
  console.log('\nSkipped: this benchmark needs TEST_REDIS_URL.');
  process.exit(0);
}

const CONNECTIONS = 32;
/** More than there are connections, so that no two requests in flight share a session. */
const SESSIONS = 200;
const COOKIES_IN_TURN = join(import.meta.dirname, '../support/cookies-in-turn.lua');
const ROUNDS = Number(process.env.HTTP_ROUNDS ?? 11);
const SECONDS = Number(process.env.HTTP_SECONDS ?? 1);
const hasWrk = !spawnSync('wrk', ['--version']).error;
const folder = mkdtempSync(join(tmpdir(), 'rookery-bench-'));
const prefix = `bench${randomBytes(6).toString('hex')}`;
const children = [];

async function start(name, more) {
  const settings = { folder, redisUrl, prefix, ...more };
  const file = new URL('../support/http-server.mjs', import.meta.url);
  const env = { ...process.env, NODE_ENV: 'production' };
  const child = fork(file, [name, JSON.stringify(settings)], { execArgv: [], env });
  children.push(child);
  const [url] = await Promise.race([once(child, 'message'), once(child, 'exit')]);
  assert.equal(typeof url, 'string', `The server '${name}' did not start.`);
  return url;
}

/** Requests a second. It fails if any request did. */
async function load({ url, headers = {}, cookies }) {
  if (!hasWrk) {
    const requests = cookies?.map((cookie) => ({ headers: { ...headers, cookie } }));
    const options = { url, headers, connections: CONNECTIONS, duration: SECONDS };
    const result = await autocannon({ ...options, ...(requests && { requests }) });
    assert.equal(result.non2xx + result.errors, 0, `${url} had failures.`);
    return result.requests.total / result.duration;
  }
  const named = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const options = ['-t1', `-c${CONNECTIONS}`, `-d${SECONDS}s`, ...named];
  const target = cookies ? ['-s', COOKIES_IN_TURN, url, '--', ...cookies] : [url];
  const { stdout } = await promisify(execFile)('wrk', [...options, ...target]);
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]);
}

/** Each contender's rate in each round. The order rotates, and three rounds come first to warm up. */
async function measure(contenders) {
  const entries = Object.entries(contenders).map(([name, it]) => ({ name, ...it, rates: [] }));
  for (let round = -3; round < ROUNDS; round++) {
    for (const index of entries.keys()) {
      const entry = entries.at((index + round) % entries.length);
      const rate = await load(entry);
      await entry.check(await fetch(entry.url, { headers: entry.headers }));
      if (round >= 0) entry.rates.push(rate);
    }
  }
  return Object.fromEntries(entries.map(({ name, rates }) => [name, rates]));
}

function show(title, ours, peerName, peer, target) {
  const [ratio, unit] = [ratioOf(ours, peer), 'requests/s'];
  report(title, [
    { name: 'Rookery', value: Math.round(median(ours)), unit },
    { name: peerName, value: Math.round(median(peer)), unit, ratio, target, met: ratio >= target },
  ]);
}

/** The security headers that the server sends with every answer. */
async function securityHeaders(origin) {
  const response = await fetch(`${origin}/plain`);
  await response.text();
  const others =
    /^(content-(type|length|language)|etag|vary|x-request-id|date|connection|keep-alive)$/;
  const headers = [...response.headers].filter(([name]) => !others.test(name));
  assert.ok(response.headers.has('content-security-policy'), 'The kernel sends no policy.');
  return Object.fromEntries(headers);
}

async function signedIn(origin, path, expectedHeaders = {}) {
  assert.ok((await fetch(origin + path)).status >= 401, `${path} lets a guest in.`);
  const cookies = [];
  while (cookies.length < SESSIONS) {
    const login = await fetch(`${origin}/login`, { method: 'POST' });
    cookies.push(login.headers.get('set-cookie').split(';')[0]);
  }
  const check = async (response) => {
    const { requestId, ...rest } = await response.json();
    assert.deepEqual(rest, { id: 'ada', greeting: 'Hallo Ada' });
    assert.match(requestId, /^[\da-f-]{36}$/);
    for (const [name, value] of Object.entries(expectedHeaders)) {
      assert.equal(response.headers.get(name), value, `${origin} sends another ${name}.`);
    }
  };
  const headers = { cookie: cookies[0], 'accept-language': 'de-DE,de;q=0.9' };
  return { url: origin + path, headers, cookies, check };
}

function plain(origin) {
  const check = async (response) => assert.deepEqual(await response.json(), { hello: 'world' });
  return { url: `${origin}/plain`, check };
}

async function cachedPages(origin) {
  await (await fetch(`${origin}/page`)).text();
  const hit = await fetch(`${origin}/page`);
  const body = await hit.text();
  const isNodesOwn = ([name]) => ['date', 'connection', 'keep-alive'].includes(name);
  const headers = Object.fromEntries([...hit.headers].filter((header) => !isNodesOwn(header)));
  const check = async (response) =>
    assert.deepEqual([response.headers.get('x-cache'), await response.text()], ['HIT', body]);
  const bare = await start('node', { headers, body });
  return { page: { url: `${origin}/page`, check }, node: { url: `${bare}/page`, check } };
}

try {
  const [ours, usual, nest] = [await start('rookery'), await start('usual'), await start('nest')];
  const headers = await securityHeaders(ours);
  const fastify = await start('fastify', { headers });
  const rates = await measure({
    ordinary: await signedIn(ours, '/me', headers),
    fast: await signedIn(ours, '/fast', headers),
    fastify: await signedIn(fastify, '/me', headers),
    usual: await signedIn(usual, '/me'),
    ...(await cachedPages(ours)),
    plain: plain(ours),
    nest: plain(nest),
  });
  const route = 'Signed in (Redis), translated, with a request id';
  show(`${route}: an ordinary route`, rates.ordinary, 'the usual stack', rates.usual, 2.5);
  show(`${route}: a fast route`, rates.fast, 'the usual stack', rates.usual, 4);
  show(`${route}: a fast route`, rates.fast, 'plain Fastify', rates.fastify, 1);
  show('A page from the memory cache', rates.page, 'node:http, the same bytes', rates.node, 0.6);
  show('A plain route, with every module imported', rates.plain, 'bare Nest', rates.nest, 0.85);
} finally {
  const running = children.filter((child) => child.connected);
  await Promise.all(running.map((child) => (child.disconnect(), once(child, 'exit'))));
  const redis = new Redis(redisUrl);
  for await (const keys of redis.scanStream({ match: `*${prefix}*`, count: 1000 })) {
    if (keys.length > 0) await redis.del(keys);
  }
  redis.disconnect();
  rmSync(folder, { recursive: true, force: true });
}
