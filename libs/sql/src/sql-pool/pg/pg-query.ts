import type { QueryResult } from 'pg';
import type { DriverConnection, Send } from '../../drivers/driver.js';
import type { PgAnswer, PgQuery, PgWire } from '../../drivers/postgres/pg-wire.js';
import { InvalidQueryError } from '../../errors.js';
import { splitStatements } from '../../migrations/split-statements.js';
import { isQuery, parseControl } from '../control-statement.js';
import type { Callback } from '../deliver.js';
import type { PoolSession } from '../pool-session.js';

const SEVERAL = /;\s*\S/;
const MAY_STEER = /\b(begin|start|commit|end|rollback|abort|savepoint|release|transaction)\b/i;

/** Reads the arguments of pg's `query`, in each of its forms. */
export function readArguments([given, second, third]: readonly unknown[]) {
  const config = (typeof given === 'string' ? { text: given } : (given ?? {})) as PgQuery & {
    callback?: unknown;
  };
  const { text, name, rowMode, types } = config;
  const values = typeof second === 'function' ? config.values : (second ?? config.values);
  const callback = [third, second, config.callback].find((it) => typeof it === 'function');
  return {
    query: { text, values: values ?? undefined, name, rowMode, types } as PgQuery,
    callback: callback as Callback<PgAnswer> | undefined,
  };
}

export function sendOf(query: PgQuery): Send<PgAnswer> {
  return (connection) => (connection as DriverConnection & PgWire).queryLikePg(query);
}

/** Undefined unless `query` is a script that steers a transaction among other statements. */
export function stepsOf({ text, values }: PgQuery): string[] | undefined {
  if (typeof text !== 'string' || !(values === undefined || Array.isArray(values))) {
    throw new InvalidQueryError('A query of SqlPool is a text, with its values in an array.');
  }
  if (/^\s*LISTEN\b/i.test(text)) {
    throw new InvalidQueryError('SqlPool passes no notifications on. LISTEN on a pg Client.');
  }
  if (values?.length || !SEVERAL.test(text) || !MAY_STEER.test(text)) return undefined;
  const steps = splitStatements(text).map((statement) => statement.text);
  return steps.length > 1 && steps.some((step) => parseControl(step)) ? steps : undefined;
}

/** Whether `query` needs no closer look. */
export function isSingle({ text, values }: PgQuery): boolean {
  const isWellFormed = typeof text === 'string' && (values === undefined || Array.isArray(values));
  return isWellFormed && isQuery(text) && !text.includes(';');
}

export function runQuery(session: PoolSession, query: PgQuery): Promise<PgAnswer> {
  return isSingle(query) ? session.run(query.text, sendOf(query)) : runScript(session, query);
}

/** A COMMIT inside a script would end the unit's transaction, so such a script goes step by step. */
async function runScript(session: PoolSession, query: PgQuery): Promise<PgAnswer> {
  const steps = stepsOf(query);
  if (!steps) return session.query(query.text, sendOf(query), answerTo);
  const results: PgAnswer[] = [];
  for (const text of steps) {
    results.push(await session.query(text, sendOf({ ...query, text, name: undefined }), answerTo));
  }
  return results.flat();
}

function answerTo(command: string): QueryResult {
  return { command, rowCount: null, oid: 0, rows: [], fields: [] };
}
