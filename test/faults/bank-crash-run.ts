import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { eventually } from 'nestjs-rookery/testing';
import { administerMysql, createMysqlDatabase } from '../support/mysql.js';
import { cleanEnvironment } from '../support/package.js';
import { isFull } from './cluster.js';

const [KILLS, TRANSFERS_BETWEEN] = isFull ? [20, 100] : [3, 40];
const ACCOUNTS = [0, 1, 2, 3, 4, 5, 6, 7, 8];

const TABLES = `
  CREATE TABLE account (id int PRIMARY KEY, cents int NOT NULL);
  INSERT INTO account VALUES ${ACCOUNTS.map((id) => `(${id}, 0)`).join()};
  CREATE TABLE transfer (id varchar(36) PRIMARY KEY, payer int, payee int, cents int);
  CREATE TABLE fee (id int AUTO_INCREMENT PRIMARY KEY, transfer varchar(36));
  CREATE TABLE receipt (id int AUTO_INCREMENT PRIMARY KEY, transfer varchar(36))`;

/** Two processes with TypeORM move money on a MySQL server, and are killed in turn. */
export function bankCrashRun(server) {
  it(`keeps the books through ${KILLS} kill -9s`, async () => {
    const url = await createMysqlDatabase(server, ['outbox']);
    const rows = (text) => administerMysql(url, text);
    const column = async (text) => (await rows(text)).flatMap(Object.values).sort();
    const until = (check) => eventually(check, '2m');
    await rows(TABLES);

    const [paid, declined] = [[], []];
    const start = () => {
      const env = cleanEnvironment({ DATABASE_URL: url, APP_ENV: 'production', NO_COLOR: '1' });
      const child = fork(join(import.meta.dirname, 'bank-process.mjs'), { env, execArgv: [] });
      const bank = { child, exited: once(child, 'exit'), transfers: 0, isStopped: false };
      child.on('message', (message) => {
        if (message.paid) bank.transfers++;
        if (message.stopped) bank.isStopped = true;
        else (message.paid ? paid : declined).push(message.paid ?? message.declined);
      });
      return bank;
    };
    const banks = [start(), start()];
    try {
      for (let kill = 0; kill < KILLS; kill++) {
        const victim = banks[kill % 2];
        await until(() => expect(victim.transfers).toBeGreaterThan(TRANSFERS_BETWEEN));
        expect([victim.child.exitCode, victim.child.kill('SIGKILL')]).toEqual([null, true]);
        await victim.exited;
        banks[kill % 2] = start();
      }
      for (const bank of banks) {
        await until(() => expect(bank.transfers).toBeGreaterThan(0));
        bank.child.send('stop');
      }
      await until(async () => {
        expect(banks.map(({ isStopped }) => isStopped)).toEqual([true, true]);
        expect(await column('SELECT count(*) FROM rookery_outbox')).toEqual([0]);
      });
    } finally {
      for (const { child } of banks) child.kill('SIGKILL');
      await Promise.all(banks.map(({ exited }) => exited));
    }

    const transfers = await rows('SELECT * FROM transfer');
    const ids = transfers.map(({ id }) => id).sort();
    expect(ids).toEqual(expect.arrayContaining(paid));
    expect(declined.length).toBeGreaterThan(0);
    expect(declined.filter((id) => ids.includes(id))).toEqual([]);
    expect(await column('SELECT transfer FROM fee')).toEqual(ids);
    expect(await column('SELECT transfer FROM receipt')).toEqual(ids);

    const balances = ACCOUNTS.map(() => 0);
    for (const { payer, payee, cents } of transfers) {
      balances[payer] -= cents + 1;
      balances[payee] += cents;
      balances[0] += 1;
    }
    expect((await rows('SELECT cents FROM account ORDER BY id')).flatMap(Object.values)).toEqual(
      balances,
    );
  }, 900_000);
}
