import type { Dirent } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { decodeText, errorCode, errorMessage } from '#core';
import { CatalogueError } from '../errors.js';
import { canonicalLocale } from '../locales/locale-tag.js';
import { parseCatalogue } from './parse-catalogue.js';
import type { SourceText } from './resolve-references.js';

const OTHER_FORMAT = /^\.(ya?ml|json[5c]|po|xlf|xliff|properties)$/i;

/** The file of each locale in a folder. */
export async function findFiles(directory: string): Promise<Map<string, string>> {
  const entries = await readdir(directory, { withFileTypes: true }).catch(unreadable(directory));
  const files = new Map<string, string>();
  for (const name of entries.map((entry) => entry.name).sort()) {
    if (name.startsWith('.') || !/\.json$/i.test(name)) continue;
    const file = join(directory, name);
    const locale = canonicalLocale(name.slice(0, -'.json'.length));
    if (locale === undefined) {
      throw new CatalogueError({ file }, 'name it after its locale, as in en.json or pt-BR.json.');
    }
    const twin = files.get(locale);
    if (twin) throw new CatalogueError({ file }, `${twin} has the same locale. Merge the two.`);
    files.set(locale, file);
  }
  if (files.size === 0) for (const entry of entries) refuseOtherLayout(directory, entry);
  return files;
}

/** The catalogues of another library would otherwise leave the app without a single message. */
function refuseOtherLayout(directory: string, entry: Dirent): void {
  const file = join(directory, entry.name);
  if (entry.isDirectory() && canonicalLocale(entry.name)) {
    const fix = `Merge its files into ${entry.name}.json beside it.`;
    throw new CatalogueError({ file }, `a locale is a file. ${fix}`);
  }
  const { name, ext } = parse(entry.name);
  if (OTHER_FORMAT.test(ext) && canonicalLocale(name)) {
    throw new CatalogueError({ file }, `a catalogue is JSON. Convert it to ${name}.json.`);
  }
}

/** A file's texts by key, without the empty ones. */
export async function readTexts(file: string): Promise<[string, SourceText][]> {
  const json = decodeText(await readFile(file).catch(unreadable(file)), file);
  const entries = [...parseCatalogue(json, file)].filter(([, { text }]) => text !== '');
  return entries.map(([key, entry]) => [key, { ...entry, file }]);
}

function unreadable(file: string): (error: unknown) => never {
  return (error) => {
    const problem =
      errorCode(error) === 'ENOENT'
        ? "it does not exist. Correct the option 'directories', or copy it into the build."
        : `it cannot be read: ${errorMessage(error)}`;
    throw new CatalogueError({ file }, problem, error);
  };
}
