import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText } from '#core';
import { UsageError } from '../errors.js';
import { ownPackage } from '../project/packages.js';

export const DIALECTS = ['postgresql', 'mysql'] as const;

export type Dialect = (typeof DIALECTS)[number];

/** One file of `libs/<library>/prisma`. */
export interface TableFile {
  /** Such as `outbox` or `auth`. */
  readonly feature: string;
  readonly version: number;
  readonly text: string;
}

/** `outbox.v2.mysql.sql`. Without a dialect it is PostgreSQL's, and without a version the first. */
const FILE_NAME = /^([a-z][a-z0-9-]*)(?:\.v(\d+))?(?:\.(mysql))?\.(sql|prisma)$/;

/**
 * The SQL of the features' tables, in the order in which it runs. A feature's first version creates
 * them, and each later one is the step from the one before. Default: every feature.
 */
export function tableScripts(dialect: Dialect, features?: readonly string[]): TableFile[] {
  return readFiles(dialect, 'sql', features);
}

/** The Prisma models that match `tableScripts`: the latest file of each feature. */
export function tableModels(dialect: Dialect, features?: readonly string[]): TableFile[] {
  return readFiles(dialect, 'prisma', features).filter(
    ({ feature }, index, all) => all[index + 1]?.feature !== feature,
  );
}

function readFiles(dialect: Dialect, kind: string, features?: readonly string[]): TableFile[] {
  const libs = join(ownPackage().folder, 'libs');
  const files = readdirSync(libs)
    .map((library) => join(libs, library, 'prisma'))
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((name) => ({ name, path: join(folder, name) })))
    .flatMap(({ name, path }) => {
      const [, feature, version = 1, written = 'postgresql', ending] = FILE_NAME.exec(name) ?? [];
      if (feature === undefined || written !== dialect || ending !== kind) return [];
      return { feature, version: Number(version), text: decodeText(readFileSync(path), path) };
    })
    .sort((a, b) => a.feature.localeCompare(b.feature, 'en') || a.version - b.version);

  const known = new Set(files.map(({ feature }) => feature));
  const unknown = features?.find((feature) => !known.has(feature));
  if (unknown !== undefined) {
    throw new UsageError(
      `There are no tables for '${unknown}' on ${dialect}. Choose from: ${[...known].join(', ')}.`,
    );
  }
  return files.filter(({ feature }) => features?.includes(feature) ?? true);
}
