import { isPlainObject } from '#core';
import { InvalidQueryError } from 'nestjs-rookery/sql';
import { partsOf, type Operation } from './operation.js';

// The nested writes that choose their rows.
const TAKE_CRITERIA = new Set(['deleteMany', 'delete', 'disconnect']);
const TAKE_ARGUMENTS = new Set(['updateMany', 'update', 'upsert']);

/** Prisma drops a condition that is undefined, which turns "this row" into "every row". */
export function assertDefined(criteria: unknown, query: string, path = 'where'): void {
  if (criteria === undefined) {
    throw new InvalidQueryError(
      `${query}: '${path}' is undefined, which would match every row. Leave the condition out, or ` +
        'use null to match empty columns.',
    );
  }
  for (const [key, value] of partsOf(criteria)) assertDefined(value, query, `${path}.${key}`);
}

/** Checks the criteria of a query, of the relations that it reads, and of its nested writes. */
export function assertCriteria({ model, method, args, relations }: Operation): void {
  const query = `${model ?? ''}.${method}`;
  assertArguments(args[0], query, '');
  for (const relation of relations) assertArguments(relation.args[0], query, `${relation.name}.`);
}

/** Whether criteria hold no condition, as `{}`, `{ id: {} }` and `{ AND: [] }` do. */
export function isEmpty(criteria: unknown): boolean {
  return partsOf(criteria).every(([key, value]) => {
    if (key === 'AND' || key === 'NOT') return [value].flat().every(isEmpty);
    if (key === 'OR') return [value].flat().some(isEmpty);
    return isPlainObject(value) && Object.keys(value).length === 0;
  });
}

function assertArguments(args: unknown, query: string, path: string): void {
  for (const [key, value] of partsOf(args)) {
    if (key === 'where') assertDefined(value, query, path + key);
    else if (key === 'include' || key === 'select') {
      for (const [name, nested] of partsOf(value)) {
        assertArguments(nested, query, `${path}${key}.${name}.`);
      }
    } else if ((key === 'data' || key === 'update') && !Array.isArray(value)) {
      for (const [name, writes] of partsOf(value)) {
        assertNestedWrites(writes, query, `${path}${key}.${name}.`);
      }
    }
  }
}

function assertNestedWrites(writes: unknown, query: string, path: string): void {
  // A list is a column's value, and may be long.
  if (Array.isArray(writes)) return;
  for (const [kind, given] of partsOf(writes)) {
    if (given === undefined) continue;
    if (TAKE_CRITERIA.has(kind)) assertDefined(given, query, path + kind);
    if (!TAKE_ARGUMENTS.has(kind)) continue;
    for (const args of [given].flat()) assertArguments(args, query, `${path}${kind}.`);
  }
}
