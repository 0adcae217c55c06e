import type { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { IndependentSql, TransactionalSql } from 'nestjs-rookery/sql';
import { errorCode, findProvider, type Runtime } from '#core';
import type { Backend } from '../backend.js';
import { ExpiredRows } from './expired-rows.js';
import { SessionTable } from './session-table.js';
import type { Sql } from './sql.js';
import { ThrottleTable } from './throttle-table.js';
import { TokenTable } from './token-table.js';

const TABLES = ['rookery_sessions', 'rookery_tokens', 'rookery_throttle'];

/** Undefined when the app has no PostgreSQL database. */
export async function openDatabase(
  module: ModuleRef,
  runtime: Runtime,
): Promise<Backend | undefined> {
  const independent = findProvider(module, IndependentSql);
  const transactional = findProvider(module, TransactionalSql);
  const missing = independent && (await missingTables(independent));
  if (!independent || !transactional || !missing) return undefined;

  const expired = (table: string) => new ExpiredRows(table, independent, runtime);
  const existing = (table: string): ExpiredRows => {
    if (missing.includes(table)) throw noTable(table);
    return expired(table);
  };
  // An app that keeps its sessions elsewhere and issues no tokens needs no tables at all.
  const tokenSql: Sql = missing.includes('rookery_tokens')
    ? { query: () => Promise.reject(noTable('rookery_tokens')) }
    : transactional;
  const requireTable = async (table: string, schema: string): Promise<void> => {
    if ((await missingTables(independent, [table]))?.length) throw noTable(table, schema);
  };
  return {
    label: 'the database',
    feature: (store) => store.database({ independent, transactional, expired, requireTable }),
    sessions: () => new SessionTable(independent, existing('rookery_sessions')),
    throttle: () => new ThrottleTable(independent, existing('rookery_throttle')),
    tokens: () => new TokenTable(tokenSql, expired('rookery_tokens')),
  };
}

async function missingTables(sql: Sql, tables = TABLES): Promise<string[] | undefined> {
  try {
    const rows = await sql.query<{ name: string }>(
      'SELECT name FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NULL',
      [tables],
    );
    return rows.map(({ name }) => name);
  } catch (error) {
    if (errorCode(error) === 'database.not_postgresql') return undefined;
    throw error;
  }
}

function noTable(table: string, schema = 'auth'): OptionsError {
  return new OptionsError(
    'AuthModule',
    `the database has no table ${table}. Add the models in ` +
      `node_modules/nestjs-rookery/libs/auth/prisma/${schema}.prisma to your schema, and migrate.`,
    'store',
  );
}
