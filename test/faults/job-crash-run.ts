import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { eventually } from 'nestjs-rookery/testing';
import { cleanEnvironment } from '../support/package.js';
import { isFull } from './cluster.js';

const [KILLS, ENTRIES_BETWEEN] = isFull ? [20, 60] : [2, 30];
const ACCOUNTS = [0, 1, 2, 3];

const TABLES = [
  'CREATE TABLE accounts (account INTEGER PRIMARY KEY, n INTEGER)',
  `INSERT INTO accounts VALUES ${ACCOUNTS.map((account) => `(${account}, 0)`).join()}`,
  'CREATE TABLE entries (id SERIAL, account INTEGER, n INTEGER)',
  'CREATE TABLE refreshes (account INTEGER, n INTEGER)',
  'CREATE TABLE ticks (id SERIAL, tick BIGINT)',
  'CREATE TABLE counts (id SERIAL, n INTEGER)',
];

const upTo = (length) => Array.from({ length }, (_, index) => index + 1);

function start(url) {
  const env = cleanEnvironment({ DATABASE_URL: url, APP_ENV: 'production', NO_COLOR: '1' });
  const child = fork(join(import.meta.dirname, 'job-process.mjs'), { env, execArgv: [] });
  return Object.assign(child, { exited: once(child, 'exit') });
}

/** `open` gives the URL of a database with the outbox, and `rows`, which runs a statement in it. */
export function jobCrashRun(open) {
  it(`keeps order, uniqueness, ticks and a lock through ${KILLS} kill -9s`, async () => {
    const { url, rows } = await open();
    const column = async (text) => (await rows(text)).map((row) => Number(Object.values(row)[0]));
    const total = async () => (await column('SELECT count(*) FROM entries'))[0];
    const until = (check) => eventually(check, '2m');
    for (const statement of TABLES) await rows(statement);
    const processes = [start(url), start(url)];
    try {
      for (let kill = 0; kill <= KILLS; kill++) {
        const wanted = (await total()) + ENTRIES_BETWEEN;
        await until(async () => expect(await total()).toBeGreaterThan(wanted));
        if (kill === KILLS) break;
        const victim = processes[kill % 2];
        expect([victim.exitCode, victim.kill('SIGKILL')]).toEqual([null, true]);
        await victim.exited;
        processes[kill % 2] = start(url);
      }
      const [lastCount, endedAt] = [(await column('SELECT count(*) FROM counts'))[0], Date.now()];
      await until(async () => {
        expect((await column('SELECT count(*) FROM counts'))[0]).toBeGreaterThan(lastCount);
        expect((await column('SELECT max(tick) FROM ticks'))[0]).toBeGreaterThan(endedAt);
      });
      await Promise.all(processes.map((child) => (child.send('stop'), once(child, 'message'))));

      // Of all the delayed dispatches, one for each key is left, and nothing else.
      const jobs = "SELECT count(*) FROM rookery_outbox WHERE topic LIKE 'queue:%'";
      await until(async () => expect(await column(jobs)).toEqual([ACCOUNTS.length]));
      for (const account of ACCOUNTS) {
        const own = `WHERE account = ${account}`;
        const [n] = await column(`SELECT n FROM accounts ${own}`);
        expect(await column(`SELECT n FROM entries ${own} ORDER BY id`)).toEqual(upTo(n));
        // A dispatch that added nothing was covered by a job that had yet to start.
        expect(await column(`SELECT max(n) FROM refreshes ${own}`)).toEqual([n]);
      }
      const ticks = await column('SELECT tick FROM ticks ORDER BY id');
      expect(ticks).toEqual(ticks.map((_, index) => ticks[0] + 500 * index));
      const counts = await column('SELECT n FROM counts ORDER BY id');
      expect(counts).toEqual(upTo(counts.length));
    } finally {
      for (const child of processes) child.kill('SIGKILL');
      await Promise.all(processes.map(({ exited }) => exited));
    }
  }, 900_000);
}
