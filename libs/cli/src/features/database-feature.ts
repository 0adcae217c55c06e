import { posix } from 'node:path';
import { render } from '../generate/templates.js';
import { migrationNames } from '../prisma/add-migration.js';
import {
  clientModule,
  findSchema,
  requireSchema,
  USUAL_SCHEMA,
  type Schema,
} from '../prisma/find-schema.js';
import { ENGINE_PACKAGES } from '../prisma/prisma-schema-engine.js';
import { DIALECTS, type Dialect } from '../tables/shipped-tables.js';
import { addShippedTables } from './add-tables.js';
import type { AppChanges } from './app-changes.js';

const GENERATE = 'rookery db:generate --if-needed';

const PACKAGES: Record<Dialect, { dependencies: string[]; devDependencies: string[] }> = {
  postgresql: {
    dependencies: ['@electric-sql/pglite', 'pglite-prisma-adapter', 'pg', '@prisma/adapter-pg'],
    devDependencies: [...ENGINE_PACKAGES, '@electric-sql/pglite-tools'],
  },
  mysql: { dependencies: ['mysql2', '@prisma/adapter-mariadb'], devDependencies: [] },
};

/** Prisma, the outbox and `DatabaseModule`. Gives the dialect, unless something is in the way. */
export function addDatabase(changes: AppChanges): Dialect | undefined {
  const { draft, manifest, app } = changes;
  if (changes.hasModule('SqlModule') && !changes.hasModule('DatabaseModule')) {
    changes.obstacles.push(
      "The app reaches its database through SqlModule, and this sets up Prisma. 'rookery db:sql' " +
        "prints the tables for your own migrations, and each module's page in the manual has the rest.",
    );
    return undefined;
  }
  if (!findSchema(draft)) startSchema(changes);
  const schema = requireSchema(draft);
  const dialect = DIALECTS.find((one) => one === schema.provider);
  const obstacle = findObstacle(changes, schema, dialect);
  if (obstacle !== undefined) changes.obstacles.push(obstacle);
  if (obstacle !== undefined || !dialect) return undefined;

  if (
    schema.blocks.some(({ kind }) => kind === 'model') &&
    migrationNames(draft, app.migrations).length === 0
  ) {
    changes.notes.push("Your own models have no migration yet. Run 'rookery make:migration init'.");
  }
  addShippedTables(changes, dialect, 'outbox');
  if (changes.hasModule('DatabaseModule')) return dialect;

  manifest.addPackages('dependencies', ['@prisma/client', ...PACKAGES[dialect].dependencies]);
  manifest.addPackages('devDependencies', ['prisma', ...PACKAGES[dialect].devDependencies]);
  if (
    !Object.values(manifest.scripts).some((script) => /\b(?:prisma |db:)generate\b/.test(script))
  ) {
    manifest.addScript('prepare' in manifest.scripts ? 'postinstall' : 'prepare', GENERATE);
    manifest.addScript('pretest', GENERATE);
  }
  changes.ignore('var');
  changes.addModule('DatabaseModule', 'database', '{ client: PrismaClient }', {
    PrismaClient: clientModule(schema),
  });
  if (dialect === 'mysql') {
    changes.notes.push(
      'The embedded database is PostgreSQL, so the app and its tests need a DATABASE_URL.',
    );
  }
  return dialect;
}

function startSchema(changes: AppChanges): void {
  const folder = changes.source('generated/prisma');
  const format = changes.manifest.isCommonJs ? 'commonjs' : 'module';
  const output = posix.relative(posix.dirname(USUAL_SCHEMA), folder);
  changes.draft.create({
    path: USUAL_SCHEMA,
    text: render(`database/schema.${format}.prisma`, { output }),
  });
  changes.ignore(folder);
}

function findObstacle(
  { manifest }: AppChanges,
  schema: Schema,
  dialect: Dialect | undefined,
): string | undefined {
  const datasource = schema.blocks.find(({ kind }) => kind === 'datasource');
  if (!dialect)
    return `Give ${schema.mainFile} a datasource whose provider is "postgresql" or "mysql".`;
  if (
    /^\D{0,2}[1-6](?!\d)/.test(
      manifest.versionOf('@prisma/client') ?? manifest.versionOf('prisma') ?? '',
    )
  ) {
    return 'Upgrade to Prisma 7, which DatabaseModule needs.';
  }
  if (!schema.client)
    return `Give ${schema.mainFile} a generator with provider = "prisma-client" and an output.`;
  const isOurs = schema.blocks.some(({ name }) => name === 'RookeryOutbox');
  if (datasource?.lines.some(([key]) => key === 'schemas') && !isOurs) {
    return (
      `${schema.mainFile} uses several schemas. Copy the models that 'rookery db:sql' describes from ` +
      'node_modules/nestjs-rookery/libs/*/prisma, and give each a @@schema.'
    );
  }
  const text = schema.files
    .map((file) => file.text.replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*/g, ''))
    .join('');
  return text.split('{').length === text.split('}').length
    ? undefined
    : `Close the open block in ${schema.path}.`;
}
