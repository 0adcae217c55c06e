import { isPlainObject } from '#core';
import { CacheUsageError } from '../errors.js';

/** A statement with its parameters, as Prisma, pg, mysql2, Knex, Kysely or Drizzle describe one. */
export type SqlStatement =
  | string
  | (({ readonly text: string } | { readonly sql: string }) & {
      readonly values?: unknown;
      readonly params?: unknown;
      readonly parameters?: unknown;
      readonly bindings?: unknown;
    });

const PARAMETERS = ['values', 'params', 'parameters', 'bindings'] as const;

/** The parts that tell one query from another. */
export function identifyStatement(statement: SqlStatement): Record<string, unknown> {
  const given: unknown = typeof statement === 'string' ? { text: statement } : statement;
  const fields = Object(given) as Record<string, unknown>;
  const text = fields.text ?? fields.sql;
  if (typeof text !== 'string' || text === '') {
    throw new CacheUsageError('a statement must be SQL, or an object such as { text, values }.');
  }
  const parameters = PARAMETERS.filter((name) => fields[name] !== undefined);
  // Parameters under a name that is not known here would let different queries share one result.
  const stray = Object.keys(fields).find(
    (name) => name !== 'strings' && (Array.isArray(fields[name]) || isPlainObject(fields[name])),
  );
  if (parameters.length === 0 && stray !== undefined) {
    throw new CacheUsageError(`give a statement's parameters as 'values', not '${stray}'.`);
  }
  return { text, ...Object.fromEntries(parameters.map((name) => [name, fields[name]])) };
}
