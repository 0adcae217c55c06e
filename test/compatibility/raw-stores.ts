// What a store holds, taken out and put back without the code whose format is being tested.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import pg from 'pg';
import { command } from '../../libs/redis/test/own-servers.js';
import { administerMysql } from '../support/mysql.js';

export function rawTables(sql, tables) {
  const clear = () => sql.query(`TRUNCATE ${tables.join()}`);
  return {
    clear,
    async dump() {
      const content = {};
      for (const table of tables) {
        const rows = await sql.query(`SELECT row_to_json(t)::text AS json FROM ${table} t`);
        content[table] = rows.map(({ json }) => JSON.parse(json));
      }
      return content;
    },
    async restore(content) {
      await clear();
      for (const [table, rows] of Object.entries(content)) {
        for (const row of rows) {
          // By name, so that a column which was added later gets its default.
          const columns = Object.keys(row).map((name) => `"${name}"`);
          await sql.query(
            `INSERT INTO ${table} (${columns})
             SELECT ${columns} FROM json_populate_record(NULL::${table}, $1::text::json)`,
            [JSON.stringify(row)],
          );
        }
      }
    },
  };
}

/** The same on PostgreSQL or MySQL, through a connection of the test's own. */
export function rawServer(url, tables) {
  return url.startsWith('mysql') ? rawMysql(url, tables) : rawPostgres(url, tables);
}

function rawPostgres(url, tables) {
  async function query(text, values?) {
    const client = new pg.Client(url);
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  }
  const raw = rawTables({ query }, tables);
  return {
    ...raw,
    async restore(content) {
      await raw.restore(content);
      // As on MySQL, later rows come after the restored ones.
      await query(`SELECT setval(pg_get_serial_sequence('rookery_outbox', 'position'),
        (SELECT coalesce(max(position), 1) FROM rookery_outbox))`);
    },
  };
}

function rawMysql(url, tables) {
  const asText = Object.assign(new URL(url), { search: 'dateStrings=true&jsonStrings=true' }).href;
  const query = (text, values?) => administerMysql(asText, text, values);
  const clear = () => query(tables.map((table) => `DELETE FROM ${table}`).join(';'));
  const readable = ([name, value]) => [name, Buffer.isBuffer(value) ? value.toString() : value];
  return {
    clear,
    async dump() {
      const content = {};
      for (const table of tables) {
        const rows = await query(`SELECT * FROM ${table}`);
        content[table] = rows.map((row) => Object.fromEntries(Object.entries(row).map(readable)));
      }
      return content;
    },
    async restore(content) {
      await clear();
      for (const [table, rows] of Object.entries(content)) {
        for (const row of rows) await query(`INSERT INTO ${table} SET ?`, [row]);
      }
    },
  };
}

const REDIS_TYPES = {
  string: { dump: (key) => ['get', key], restore: (key, text) => ['set', key, text] },
  hash: { dump: (key) => ['hgetall', key], restore: (key, flat) => ['hset', key, flat] },
  set: { dump: (key) => ['smembers', key], restore: (key, members) => ['sadd', key, members] },
  zset: {
    dump: (key) => ['zrange', key, 0, -1, 'withscores'],
    restore: (key, flat) => ['zadd', key, ...[flat].flat(2).reverse()],
  },
};

/** `server` is the test's own, since the keys have the default prefixes. */
export function rawRedis(server) {
  const clear = () => command(server, 'flushall');
  return {
    clear,
    async dump() {
      const content = {};
      for (const key of (await command(server, 'keys', '*')).sort()) {
        const type = await command(server, 'type', key);
        content[key] = { type, value: await command(server, ...REDIS_TYPES[type].dump(key)) };
      }
      return content;
    },
    async restore(content) {
      await clear();
      for (const [key, { type, value }] of Object.entries(content)) {
        await command(server, ...REDIS_TYPES[type].restore(key, value));
      }
    },
  };
}

export function rawFolder(folder) {
  const clear = () => rmSync(folder, { recursive: true, force: true });
  return {
    clear,
    dump() {
      const files = readdirSync(folder, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => join(entry.parentPath, entry.name));
      return Object.fromEntries(
        files.sort().map((file) => [relative(folder, file), readFileSync(file, 'utf8')]),
      );
    },
    restore(content) {
      clear();
      for (const [name, text] of Object.entries(content)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(join(folder, name), text);
      }
    },
  };
}
