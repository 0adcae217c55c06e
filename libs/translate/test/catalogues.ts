import { createTranslator } from 'nestjs-rookery/translate';
import { temporaryFolder } from '../../../test/support/folders.js';

/** A folder with one catalogue for each locale of `{ en: { KEY: 'text' } }`. */
export function catalogueFolder(catalogues) {
  const files = Object.entries(catalogues).map(([locale, messages]) => [
    `${locale}.json`,
    JSON.stringify(messages, null, 2),
  ]);
  return temporaryFolder(Object.fromEntries(files));
}

export function translatorOf(catalogues, options = {}) {
  return createTranslator({ directories: [catalogueFolder(catalogues)], ...options });
}
