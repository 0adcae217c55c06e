import type { CliCommand } from '../console/cli-command.js';
import { about } from './about.js';
import { add } from './add.js';
import { build } from './build.js';
import { cacheClear } from './cache-clear.js';
import { configShow } from './config-show.js';
import { dbExport, dbMigrate, dbResolve, dbStatus } from './database.js';
import { dbGenerate } from './db-generate.js';
import { dbSeed } from './db-seed.js';
import { dbSql } from './db-sql.js';
import { dev } from './dev.js';
import { infoPaths } from './info-paths.js';
import { mailTest } from './mail-test.js';
import { makeMigration } from './make-migration.js';
import { newApp } from './new.js';
import { queueFailed, queueRetry, queueWork } from './queue.js';
import { routes } from './routes.js';
import { skills } from './skills.js';
import { translateCheck, translateTypes } from './translate.js';
import { validate } from './validate.js';

/** Each imports its heavy parts when it runs, so that `rookery --help` loads none of them. */
export const builtInCommands: readonly CliCommand[] = [
  newApp,
  add,
  dev,
  build,
  validate,
  skills,
  about,
  infoPaths,
  routes,
  configShow,
  cacheClear,
  makeMigration,
  dbGenerate,
  dbMigrate,
  dbStatus,
  dbResolve,
  dbSql,
  dbExport,
  dbSeed,
  queueWork,
  queueFailed,
  queueRetry,
  mailTest,
  translateCheck,
  translateTypes,
];
