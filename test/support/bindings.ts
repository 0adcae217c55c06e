// The test schema's table Note, as each ORM reaches it.
import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { eq, sql as drizzleSql } from 'drizzle-orm';
import * as mysqlCore from 'drizzle-orm/mysql-core';
import { drizzle as drizzleOnMysql } from 'drizzle-orm/mysql2';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { Kysely, MysqlDialect, PostgresDialect, sql as kyselySql } from 'kysely';
import { DataSource, EntitySchema } from 'typeorm';
import { SqlPool } from 'nestjs-rookery/sql';
import { migrations, PrismaClient } from './database.js';

const NOBODY = 999_999;

export const NoteEntity = new EntitySchema({
  name: 'Note',
  tableName: 'Note',
  columns: {
    id: { type: 'varchar', primary: true },
    text: { type: 'varchar' },
    authorId: { type: 'int', nullable: true },
  },
});

const pgNotes = pgTable('Note', { id: text().primaryKey(), text: text(), authorId: integer() });
const mysqlNotes = mysqlCore.mysqlTable('Note', {
  id: mysqlCore.varchar({ length: 191 }).primaryKey(),
  text: mysqlCore.text(),
  authorId: mysqlCore.int(),
});

export const MYSQL_NOTES = `
  CREATE TABLE Author (id int PRIMARY KEY);
  CREATE TABLE Note (id varchar(191) PRIMARY KEY, text varchar(191) NOT NULL, authorId int,
    FOREIGN KEY (authorId) REFERENCES Author (id))`;

const isMysql = (app) => 'getConnection' in app.resolve(SqlPool);

/** Fills `folder` with the test schema's migrations, and one for auth's tables. */
export function withAuthTables(folder) {
  cpSync(migrations, folder, { recursive: true });
  mkdirSync(join(folder, '9_auth'));
  const auth = join(import.meta.dirname, '../../libs/auth/prisma/auth.v1.sql');
  cpSync(auth, join(folder, '9_auth/migration.sql'));
  return folder;
}

export function prismaBinding(app, Client = PrismaClient) {
  const rowsOf = ({ note }) => ({
    insert: (id) => note.create({ data: { id, text: 'new' } }),
    insertOrphan: (id) => note.create({ data: { id, text: 'new', authorId: NOBODY } }),
    read: async (id) => (await note.findUnique({ where: { id } }))?.text,
    write: (id, text) => note.update({ where: { id }, data: { text } }),
  });
  const db = app.resolve(Client);
  return {
    ...rowsOf(db),
    execute: (statement) => db.$executeRawUnsafe(statement),
    transaction: (work) => db.$transaction((inside) => work(rowsOf(inside))),
    nests: false,
  };
}

export function typeOrmBinding(app) {
  const rowsOf = (repository) => ({
    insert: (id) => repository.insert({ id, text: 'new' }),
    insertOrphan: (id) => repository.save({ id, text: 'new', authorId: NOBODY }),
    read: async (id) => (await repository.findOneBy({ id }))?.text,
    write: (id, text) => repository.save({ id, text }),
  });
  const db = app.resolve(DataSource);
  return {
    ...rowsOf(db.getRepository(NoteEntity)),
    execute: (statement) => db.query(statement),
    transaction: (work) =>
      db.transaction((inside) => work(rowsOf(inside.getRepository(NoteEntity)))),
  };
}

export function drizzleBinding(app) {
  const [notes, connect] = isMysql(app) ? [mysqlNotes, drizzleOnMysql] : [pgNotes, drizzle];
  const rowsOf = (db) => ({
    insert: (id) => db.insert(notes).values({ id, text: 'new' }),
    insertOrphan: (id) => db.insert(notes).values({ id, text: 'new', authorId: NOBODY }),
    read: async (id) => (await db.select().from(notes).where(eq(notes.id, id)))[0]?.text,
    write: (id, text) => db.update(notes).set({ text }).where(eq(notes.id, id)),
  });
  const db = connect(app.resolve(SqlPool));
  return {
    ...rowsOf(db),
    execute: (statement) => db.execute(drizzleSql.raw(statement)),
    transaction: (work) => db.transaction((inside) => work(rowsOf(inside))),
  };
}

export function kyselyBinding(app) {
  const rowsOf = (db) => ({
    insert: (id) => db.insertInto('Note').values({ id, text: 'new' }).execute(),
    insertOrphan: (id) =>
      db.insertInto('Note').values({ id, text: 'new', authorId: NOBODY }).execute(),
    read: async (id) =>
      (await db.selectFrom('Note').select('text').where('id', '=', id).executeTakeFirst())?.text,
    write: (id, text) => db.updateTable('Note').set({ text }).where('id', '=', id).execute(),
  });
  const Dialect = isMysql(app) ? MysqlDialect : PostgresDialect;
  const db = new Kysely({ dialect: new Dialect({ pool: app.resolve(SqlPool) }) });
  return {
    ...rowsOf(db),
    execute: (statement) => kyselySql.raw(statement).execute(db),
    transaction: (work) => db.transaction().execute((inside) => work(rowsOf(inside))),
  };
}

export function plainBinding(app) {
  const table = isMysql(app) ? 'Note' : '"Note"';
  const authorId = isMysql(app) ? 'authorId' : '"authorId"';
  const insert = `INSERT INTO ${table} (id, text, ${authorId}) VALUES ($1, $2, $3)`;
  const rowsOf = (db) => ({
    insert: (id) => db.query(insert, [id, 'new', null]),
    insertOrphan: (id) => db.query(insert, [id, 'new', NOBODY]),
    read: async (id) =>
      (await db.query(`SELECT text FROM ${table} WHERE id = $1`, [id])).rows[0]?.text,
    write: (id, text) => db.query(`UPDATE ${table} SET text = $2 WHERE id = $1`, [id, text]),
  });
  const pool = app.resolve(SqlPool);
  return {
    ...rowsOf(pool),
    execute: (statement) => pool.query(statement),
    async transaction(work) {
      const client = await pool.connect();
      try {
        await client.query('BEGIN');
        await work(rowsOf(client));
        await client.query('COMMIT');
      } catch (error) {
        await client.query('ROLLBACK');
        throw error;
      } finally {
        client.release();
      }
    },
  };
}
