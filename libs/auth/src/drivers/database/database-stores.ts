import type { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { findProvider, type Runtime } from '#core';
import { SqlConnection } from '#sql';
import type { DatabaseBackend } from '../backend.js';
import { independentSql, transactionalSql } from './connection-sql.js';
import { ExpiredRows } from './expired-rows.js';
import { SessionTable } from './session-table.js';
import type { Sql } from './sql.js';
import { ThrottleTable } from './throttle-table.js';
import { TokenTable } from './token-table.js';

const TABLES = ['rookery_sessions', 'rookery_tokens', 'rookery_throttle'];

/** Undefined when the app has no database that Rookery can query. */
export async function openDatabase(
  module: ModuleRef,
  runtime: Runtime,
): Promise<DatabaseBackend | undefined> {
  const connection = findProvider(module, SqlConnection);
  if (!connection?.isSupported) return undefined;
  const [independent, transactional] = [independentSql(connection), transactionalSql(connection)];
  const { dialect } = independent;
  const missing = await missingTables(independent, TABLES);

  const noTable = (table: string, feature = 'auth'): OptionsError => {
    const problem =
      `the database has no table ${table}. Put what 'rookery db:sql ${feature} --dialect ` +
      `${connection.dialect}' prints into a migration, or add the models in node_modules/` +
      `nestjs-rookery/libs/auth/prisma/${feature}${dialect.isMysql ? '.mysql' : ''}.prisma to ` +
      'your Prisma schema, and migrate.';
    return new OptionsError('AuthModule', problem, 'store');
  };
  const expired = (table: string) => new ExpiredRows(table, independent, runtime);
  const existing = (table: string): ExpiredRows => {
    if (missing.includes(table)) throw noTable(table);
    return expired(table);
  };
  const requireTable = async (table: string, feature: string): Promise<void> => {
    if ((await missingTables(independent, [table])).length > 0) throw noTable(table, feature);
  };
  // An app that keeps its sessions elsewhere and issues no tokens needs no tables at all.
  const hasTokens = !missing.includes('rookery_tokens');
  const refuse = () => Promise.reject(noTable('rookery_tokens'));
  const tokenSql: Sql = hasTokens ? transactional : { dialect, query: refuse, execute: refuse };
  return {
    label: 'the database',
    // An app on MySQL has had these in Redis or memory, and keeps them there until it adds tables.
    takesSessions: !dialect.isMysql || missing.length < TABLES.length,
    takesTokens: !dialect.isMysql || hasTokens,
    feature: (store) => store.database({ independent, transactional, expired, requireTable }),
    sessions: () => new SessionTable(independent, existing('rookery_sessions')),
    throttle: () => new ThrottleTable(independent, existing('rookery_throttle')),
    tokens: () => new TokenTable(tokenSql, expired('rookery_tokens')),
  };
}

async function missingTables(sql: Sql, tables: readonly string[]): Promise<string[]> {
  const found = await sql.query<{ name: string }>(
    sql.dialect.isMysql
      ? `SELECT table_name AS name FROM information_schema.tables
         WHERE table_schema = DATABASE() AND table_name IN ($1)`
      : 'SELECT name FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NOT NULL',
    [tables],
  );
  return tables.filter((table) => !found.some(({ name }) => name === table));
}
