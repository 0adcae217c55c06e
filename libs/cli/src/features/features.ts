import { posix } from 'node:path';
import type { AppChanges } from './app-changes.js';
import { addAuth } from './auth-feature.js';
import { addDatabase } from './database-feature.js';
import { addMailer } from './mailer-feature.js';

export const FEATURE_NAMES = ['database', 'auth', 'queue', 'mailer', 'file', 'translate'] as const;

export type FeatureName = (typeof FEATURE_NAMES)[number];

/** Each adds what it needs of the others. */
export const FEATURES: Record<FeatureName, (changes: AppChanges) => unknown> = {
  database(changes) {
    // For the pages and DTOs of `make:resource`.
    if (!changes.hasModule('DatabaseModule'))
      changes.manifest.addPackages('dependencies', ['@nestjs/swagger']);
    addDatabase(changes);
  },
  auth: addAuth,
  mailer: addMailer,
  queue(changes) {
    if (changes.hasModule('QueueModule')) return;
    if (changes.hasModule('SqlModule'))
      changes.notes.push(
        "Jobs need the tables that 'rookery db:sql outbox --dialect postgresql' (or mysql) prints.",
      );
    else FEATURES.database(changes);
    changes.addModule('QueueModule', 'queue', "{ page: '/dev/jobs' }");
  },
  file(changes) {
    if (changes.hasModule('FileModule')) return;
    changes.addModule('FileModule', 'file');
    changes.ignore('var');
  },
  translate(changes) {
    if (changes.hasModule('TranslateModule')) return;
    const { translations } = changes.app;
    if (changes.draft.list(translations).length === 0) {
      changes.draft.create({ path: posix.join(translations, 'en.json'), text: '{}\n' });
    }
    changes.addModule(
      'TranslateModule',
      'translate',
      translations === 'translations' ? '' : `{ directories: ['${translations}'] }`,
    );
  },
};
