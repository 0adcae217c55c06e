import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { OptionsError } from 'nestjs-rookery/core';
import { decodeText, errorCode } from '#core';
import type { PlaceholderKind } from '../messages/compiled-message.js';
import { messagesOf, type CatalogueSummary } from './inspect-catalogues.js';

const MARK = '// Generated from the translation catalogues. Do not edit.';

const TYPE_OF_KIND: Readonly<Record<PlaceholderKind, string>> = {
  text: 'string | number | bigint | boolean | null',
  number: 'number | bigint | `${number}`',
  date: 'Date | number | string',
};

/** TypeScript that makes `Translator.get` refuse a wrong key or a missing value. */
export function generateTranslationTypes(summary: CatalogueSummary): string {
  const keys = [...messagesOf(summary, summary.defaultLocale).keys()].sort();
  return [
    MARK,
    '/* eslint-disable */',
    'export {};',
    '',
    '// prettier-ignore',
    "declare module 'nestjs-rookery/translate' {",
    '  interface Translations {',
    ...keys.map((key) => `    ${JSON.stringify(key)}: ${valuesType(summary, key)};`),
    '  }',
    '}',
    '',
  ].join('\n');
}

/** Resolves to whether the file changed. An unchanged one is not touched, so no watcher restarts. */
export async function writeTranslationTypes(
  summary: CatalogueSummary,
  file: string,
): Promise<boolean> {
  const types = generateTranslationTypes(summary);
  const bytes = await readFile(file).catch((error: unknown) => {
    if (errorCode(error) !== 'ENOENT') throw error;
    return Buffer.alloc(0);
  });
  const present = decodeText(bytes, file);
  if (present === types) return false;
  if (present.trim() !== '' && !present.includes(MARK)) {
    throw new OptionsError(file, 'it holds other code than generated types. Name another file.');
  }
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, types);
  return true;
}

// The values of every locale, since the caller cannot know which one will be read.
function valuesType(summary: CatalogueSummary, key: string): string {
  const kinds = new Map<string, PlaceholderKind>();
  for (const messages of summary.locales.values()) {
    for (const [name, kind] of messages.get(key)?.placeholders ?? []) {
      if (kind !== 'text' || !kinds.has(name)) kinds.set(name, kind);
    }
  }
  return kinds.size > 0 ? objectType([...kinds]) : 'object';
}

/** `user.name` makes `{ "user": { "name": … } }`, and `items.0` a list. */
function objectType(paths: readonly (readonly [string, PlaceholderKind])[]): string {
  const members = paths.map(([path, kind]) => {
    const [name = ''] = path.split('.');
    const inner = paths
      .filter(([other]) => other.startsWith(`${name}.`))
      .map(([other, use]) => [other.slice(name.length + 1), use] as const);
    if (inner.length === 0) return `${JSON.stringify(name)}: ${TYPE_OF_KIND[kind]}`;
    const isList = inner.some(([other]) => /^\d+(\.|$)/.test(other));
    return `${JSON.stringify(name)}: ${isList ? 'readonly unknown[]' : objectType(inner)}`;
  });
  return `{ ${[...new Set(members)].sort().join('; ')} }`;
}
