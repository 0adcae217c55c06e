import { resolve } from 'node:path';
import { foldersToRead, OptionReader, type AppFolders } from '#core';
import { canonicalLocale } from './locales/locale-tag.js';
import type { LocaleResolver, LocaleSource, TranslateOptions } from './translate.options.js';

type Unset = 'rtlLocales' | 'reload' | 'typesFile';

export type TranslateSettings = Readonly<
  Required<Omit<TranslateOptions, Unset>> & Pick<TranslateOptions, Unset>
>;

const NAMED_SOURCES = ['query', 'cookie', 'header'] as const;

export function readTranslateSettings(
  owner: string,
  options: TranslateOptions,
  folders?: AppFolders,
): TranslateSettings {
  const read = new OptionReader(owner, options, [
    'directories',
    'defaultLocale',
    'rtlLocales',
    'sources',
    'queryName',
    'cookieName',
    'reload',
    'typesFile',
  ]);
  const name = (key: 'queryName' | 'cookieName'): string | undefined =>
    read.parse(key, "a name of letters, digits, '.', '_' and '-'", (value) =>
      typeof value === 'string' && /^[\w.-]+$/.test(value) ? value : undefined,
    );
  return {
    directories: foldersToRead('translations', read.strings('directories'), folders),
    defaultLocale:
      read.parse('defaultLocale', "a locale such as 'en' or 'pt-BR'", canonicalLocale) ?? 'en',
    rtlLocales: read.parse('rtlLocales', "a list of locales such as ['ar', 'he']", (value) =>
      listOf(value, canonicalLocale),
    ),
    sources:
      read.parse('sources', "a list of 'query', 'cookie', 'header' and functions", (value) =>
        listOf(value, asSource),
      ) ?? NAMED_SOURCES,
    queryName: name('queryName') ?? 'lang',
    cookieName: name('cookieName') ?? 'locale',
    reload: read.boolean('reload'),
    typesFile: read.parse('typesFile', 'the path of a .ts file', (value) =>
      typeof value === 'string' && /\.[cm]?ts$/.test(value) ? resolve(value) : undefined,
    ),
  };
}

function asSource(value: unknown): LocaleSource | undefined {
  if (typeof value === 'function') return value as LocaleResolver;
  return NAMED_SOURCES.find((source) => source === value);
}

function listOf<T>(value: unknown, parse: (item: unknown) => T | undefined): T[] | undefined {
  const items = Array.isArray(value) ? value.map(parse) : undefined;
  return items?.every((item) => item !== undefined) ? items : undefined;
}
