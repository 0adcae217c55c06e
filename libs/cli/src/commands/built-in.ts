import type { CliCommand } from '../console/cli-command.js';
import { about } from './about.js';
import { build } from './build.js';
import { cacheClear } from './cache-clear.js';
import { configShow } from './config-show.js';
import { dbExport, dbMigrate, dbResolve, dbStatus } from './database.js';
import { dbSeed } from './db-seed.js';
import { dbSql } from './db-sql.js';
import { infoPaths } from './info-paths.js';
import { mailTest } from './mail-test.js';
import { newApp } from './new.js';
import { queueFailed, queueRetry, queueWork } from './queue.js';
import { routes } from './routes.js';
import { skills } from './skills.js';
import { translateCheck, translateTypes } from './translate.js';
import { validate } from './validate.js';

/** Each imports its heavy parts when it runs, so that `rookery --help` loads none of them. */
export const builtInCommands: readonly CliCommand[] = [
  newApp,
  build,
  validate,
  skills,
  about,
  infoPaths,
  routes,
  configShow,
  cacheClear,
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
