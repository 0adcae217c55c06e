import { readShippedTables, type TableFile } from '#core';
import { UsageError } from '../errors.js';

export type { TableFile };

export const DIALECTS = ['postgresql', 'mysql'] as const;

export type Dialect = (typeof DIALECTS)[number];

/** The SQL of the features' tables, in the order in which it runs. Default: every feature. */
export function tableScripts(dialect: Dialect, features?: readonly string[]): TableFile[] {
  return readFiles(dialect, 'sql', features);
}

/** The Prisma models that match `tableScripts`: the latest file of each feature. */
export function tableModels(dialect: Dialect, features?: readonly string[]): TableFile[] {
  return readFiles(dialect, 'prisma', features).filter(
    ({ feature }, index, all) => all[index + 1]?.feature !== feature,
  );
}

function readFiles(dialect: Dialect, kind: 'sql' | 'prisma', features?: readonly string[]) {
  const files = readShippedTables(dialect, kind);
  const known = new Set(files.map(({ feature }) => feature));
  const unknown = features?.find((feature) => !known.has(feature));
  if (unknown !== undefined) {
    throw new UsageError(
      `There are no tables for '${unknown}' on ${dialect}. Choose from: ${[...known].join(', ')}.`,
    );
  }
  return files.filter(({ feature }) => features?.includes(feature) ?? true);
}
