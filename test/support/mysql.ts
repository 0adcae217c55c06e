import { randomBytes } from 'node:crypto';
import { tableScripts } from '../../libs/cli/src/tables/shipped-tables.js';

const created = [];

afterAll(async () => {
  for (const [server, name] of created) await administerMysql(server, `DROP DATABASE ${name}`);
});

/**
 * The URL of a new database on the server, dropped when the test file ends. It has the tables of
 * `features`, such as `['outbox', 'auth']`, in their latest version.
 */
export async function createMysqlDatabase(server, features = []) {
  const name = `rookery_${randomBytes(6).toString('hex')}`;
  const tables = tableScripts('mysql', features).map(({ text }) => text);
  created.push([server, name]);
  await administerMysql(server, [`CREATE DATABASE ${name}; USE ${name};`, ...tables].join('\n'));
  return Object.assign(new URL(server), { pathname: name }).href;
}

/** A mysql2 connection of the test's own, in UTC. It takes several statements at once. */
export async function connectToMysql(url) {
  const { createConnection } = await import('mysql2/promise');
  return createConnection({ uri: url, multipleStatements: true, timezone: 'Z' });
}

/** Runs statements on a connection of their own, and returns the rows. */
export async function administerMysql(url, statement, values) {
  const connection = await connectToMysql(url);
  return (await connection.query(statement, values).finally(() => connection.end()))[0];
}
