import { errorCode, errorMessage, UnsupportedVersionError } from '#core';
import type { DatabaseDriver } from '../drivers/driver.js';
import { embeddedFolder } from '../drivers/open-driver.js';
import { readableUrl } from '../drivers/database-url.js';
import { DatabaseError } from '../errors.js';
import {
  isYetToBeCreated,
  readSettings,
  withDriver,
  type MigrationOptions,
} from '../migrations/with-driver.js';

const START = `-- Load this into an empty database: psql -f FILE URL
-- It loads whole or not at all.
\\set ON_ERROR_STOP on
BEGIN;
SET client_encoding = 'UTF8';
`;

/** pg_dump clears the search path, which a pooler would pass on to its next client. */
const END = 'RESET ALL;\nCOMMIT;\n';

/** pg_dump leaves roles out, though its grants and policies name them. A password is not copied. */
const ROLES = `
  SELECT format('DO %L;', format(
    'BEGIN IF to_regrole(%L) IS NULL THEN CREATE ROLE %I; END IF; END', quote_ident(rolname), rolname
  )) AS statement
  FROM pg_roles WHERE rolname !~ '^pg_' AND rolname <> session_user ORDER BY rolname`;

/** The embedded database as SQL that `psql` loads into PostgreSQL. No app may have it open. */
export async function exportDatabase(options: MigrationOptions = {}): Promise<string> {
  const settings = readSettings(options);
  const { protocol } = new URL(readableUrl(settings.url));
  if (protocol !== 'file:') {
    throw exportError(
      `Only an embedded database in a folder can be exported, but the URL starts with ` +
        `'${protocol}'. For a server, use its own tool, such as pg_dump or mysqldump.`,
    );
  }
  if (isYetToBeCreated(settings.url)) {
    throw exportError(
      `There is no embedded database in ${embeddedFolder(settings.url)}. Check DATA_DIR and ` +
        'DATABASE_URL.',
    );
  }
  return withDriver(settings, write);
}

async function write(driver: DatabaseDriver): Promise<string> {
  if (!driver.postgres || !driver.dump) throw exportError(`${driver.label} cannot be exported.`);
  const roles = await driver.postgres.query<{ statement: string }>(ROLES);
  const dump = await driver.dump().catch((error: unknown) => {
    if (error instanceof UnsupportedVersionError) throw error;
    if (errorCode(error) === 'core.missing_package') throw error;
    const reason =
      errorCode(error) === 'ERR_STRING_TOO_LONG'
        ? 'its SQL is longer than 512 MB, the most that Node.js holds in one text'
        : errorMessage(error);
    throw exportError(`The ${driver.label} cannot be exported: ${reason}`, error);
  });
  // The one setting in pg_dump's opening lines that PostgreSQL 16 and older refuse.
  const portable = dump.replace('SET transaction_timeout = 0;\n', '');
  return `${START}${roles.map(({ statement }) => `${statement}\n`).join('')}\n${portable}${END}`;
}

function exportError(message: string, cause?: unknown): DatabaseError {
  return new DatabaseError(message, { code: 'database.export', cause });
}
