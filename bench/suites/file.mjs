// Needs 1 GB of free disk and, for the S3 server, about 4 GB of memory.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { get, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { report } from '../harness.mjs';

const MB = 1024 ** 2;
const SIZE_MB = 1024;
const ROUNDS = 3;
const BOUNDARY = '----benchmark7MA4YWxkTrZu0gW';
const block = randomBytes(MB);
const digests = new Map([1, SIZE_MB].map((megabytes) => [megabytes, digestOf(megabytes)]));
const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

function digestOf(megabytes) {
  const hash = createHash('sha256');
  for (let index = 0; index < megabytes; index++) hash.update(block);
  return hash.digest('hex');
}

async function start(script, ...args) {
  const child = fork(new URL(`../support/${script}`, import.meta.url), args, { execArgv: [] });
  const failed = once(child, 'exit').then(([code]) => new Error(`${script} exited: ${code}`));
  const next = async () => {
    const answer = await Promise.race([once(child, 'message'), failed]);
    if (answer instanceof Error) throw answer;
    return answer[0];
  };
  const { url } = await next();
  const memory = () => (child.send('memory'), next());
  return { url, memory, stop: () => (child.kill(), failed) };
}

async function upload(url, megabytes) {
  function* body() {
    yield `--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n`;
    for (let index = 0; index < megabytes; index++) yield block;
    yield `\r\n--${BOUNDARY}--\r\n`;
  }
  const headers = { 'content-type': `multipart/form-data; boundary=${BOUNDARY}` };
  const sending = request(url, { method: 'POST', headers, agent: false });
  const [[response]] = await Promise.all([once(sending, 'response'), pipeline(body, sending)]);
  const { path, sha256 } = await json(response);
  assert.equal(sha256, digests.get(megabytes));
  return path;
}

async function download(url, path, megabytes) {
  const [response] = await once(get(`${url}/?path=${path}`, { agent: false }), 'response');
  const hash = createHash('sha256');
  for await (const chunk of response) hash.update(chunk);
  assert.equal(hash.digest('hex'), digests.get(megabytes));
}

/** One upload and one download, on a server of its own whose peak memory is then its alone. */
async function measure(kind, storageUrl) {
  const folder = mkdtempSync(join(tmpdir(), 'rookery-bench-'));
  mkdirSync(join(folder, 'uploads'));
  const url = storageUrl?.(folder) ?? '';
  const server = await start('file-server.mjs', kind, folder, url);
  try {
    await download(server.url, await upload(server.url, 1), 1);
    const { rss } = await server.memory();
    const began = performance.now();
    const path = await upload(server.url, SIZE_MB);
    const rate = SIZE_MB / ((performance.now() - began) / 1000);
    if (!url.startsWith('s3:')) assert.equal(statSync(join(folder, path)).size, SIZE_MB * MB);
    await download(server.url, path, SIZE_MB);
    return { rate, growth: ((await server.memory()).peak - rss) / MB };
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

const [OURS, PEER] = ['Rookery', 'multer, then SHA-256'];
const contenders = {
  [OURS]: () => measure('rookery', (folder) => `file:${folder}`),
  // multer leaves its file in the page cache; this row does the same.
  'Rookery, ?fsync=false': () => measure('rookery', (folder) => `file:${folder}?fsync=false`),
  [PEER]: () => measure('multer'),
};
const names = Object.keys(contenders);
const results = Object.fromEntries(names.map((name) => [name, []]));
for (let round = 0; round < ROUNDS; round++) {
  for (const index of names.keys()) {
    const name = names[(index + round) % names.length];
    results[name].push(await contenders[name]());
  }
}

const rateOf = (name) => median(results[name].map(({ rate }) => rate));
report(
  'Upload 1 GB to a local folder, with its SHA-256',
  names.map((name) => {
    const row = { name, value: Math.round(rateOf(name)), unit: 'MB/s' };
    const ratio = rateOf(OURS) / rateOf(name);
    return name === PEER ? { ...row, ratio, target: 1, met: ratio >= 1 } : row;
  }),
);

const s3 = await start('file-s3.mjs');
const bucket = `s3://dummy:dummy@files?region=us-east-1&endpoint=${s3.url}&timeout=2m`;
const onS3 = await measure('rookery', () => bucket).finally(s3.stop);

const worstOf = (name) => Math.max(...results[name].map(({ growth }) => growth));
const growthRow = (name, growth) => ({ name, value: Math.round(growth), unit: 'MB' });
const bounded = (name, growth) => ({ ...growthRow(name, growth), target: 100, met: growth < 100 });
report('Rise of peak resident memory over an upload and a download of 1 GB', [
  bounded('Rookery, local folder', worstOf(OURS)),
  bounded('Rookery, S3', onS3.growth),
  growthRow(PEER, worstOf(PEER)),
]);
