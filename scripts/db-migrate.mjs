// Applies prisma/migrations to DATABASE_URL, or else to the embedded database under DATA_DIR.
import { buildLibraries, ensureInstalled, root } from './workspace.mjs';

ensureInstalled();
buildLibraries();
process.chdir(root);
const { migrateDatabase } = await import('nestjs-rookery/database');
try {
  const applied = await migrateDatabase();
  console.log(
    applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The database is up to date.',
  );
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
