import { loadPeer } from '#core';
import type { AnyDelegate, Values } from './model-types.js';

/** Prisma reads an empty Json column as null, but would store that null as the JSON value `null`. */
export async function keepJsonEmpty(row: Values, fields: AnyDelegate['fields']): Promise<Values> {
  const empty = Object.keys(row).filter(
    (column) => row[column] === null && fields[column]?.typeName === 'Json',
  );
  if (empty.length === 0) return row;
  const { DbNull } = await loadPeer(
    'A repository',
    ['@prisma/client'],
    () => import('@prisma/client/runtime/client'),
  );
  return { ...row, ...Object.fromEntries(empty.map((column) => [column, DbNull])) };
}
