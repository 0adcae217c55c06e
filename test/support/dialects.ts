import { migrateDatabase } from 'nestjs-rookery/sql';
import { createPostgresDatabase, migrations as versionOne } from './database.js';
import { describeOnEachOutbox, outboxTables } from './outbox.js';

const optionsFor = (url) => ({ url, ...outboxTables(url), outbox: { pollInterval: '50ms' } });

/** Runs a suite on each database. `await newDatabase()` gives SqlModule's options for a new one. */
export function describeOnEachDialect(name, suite) {
  describeOnEachOutbox(name, (newUrl, kind) =>
    suite(async () => optionsFor(await newUrl()), { isEmbedded: kind === 'embedded' }),
  );
}

/** SqlModule's options for a new PostgreSQL database, which has that version of the outbox. */
export async function newPostgres(server, { version = 2 } = {}) {
  const options = optionsFor(await createPostgresDatabase(server));
  if (version === 1) options.migrations = versionOne;
  await migrateDatabase({ url: options.url, migrations: options.migrations });
  return options;
}
