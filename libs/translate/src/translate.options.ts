import type { IncomingMessage } from 'node:http';
import { resolve } from 'node:path';
import { foldersToRead, OptionReader, type AppFolders } from '#core';
import { canonicalLocale } from './locale-tag.js';

/** Names a request's locale, or nothing to leave the choice to the next source. */
export type LocaleResolver = (
  request: IncomingMessage,
) => string | null | undefined | PromiseLike<string | null | undefined>;

/** `'header'` is Accept-Language. */
export type LocaleSource = 'query' | 'cookie' | 'header' | LocaleResolver;

export interface TranslateOptions {
  /** Folders of `{locale}.json` files; the later wins. Default: `./translations` and the architecture's. */
  directories?: readonly string[];
  /** The locale when no source names an available one, and the last fallback. Default: `'en'`. */
  defaultLocale?: string;
  /** The only locales written right to left, with their regions. Default: by each one's script. */
  rtlLocales?: readonly string[];
  /** Asked in turn for a request's locale. Default: `['query', 'cookie', 'header']`. */
  sources?: readonly LocaleSource[];
  /** The query parameter that names a locale. Default: `'lang'`. */
  queryName?: string;
  /** The cookie that names a locale. Default: `'locale'`. */
  cookieName?: string;
  /** Whether files that change are read again. Default: true in development. */
  reload?: boolean;
  /** Where generated types are kept, such as `src/translations.d.ts`. Rewritten on each reload. */
  typesFile?: string;
}

type Unset = 'rtlLocales' | 'reload' | 'typesFile';

export type TranslateSettings = Readonly<
  Required<Omit<TranslateOptions, Unset>> & Pick<TranslateOptions, Unset>
>;

const NAMED_SOURCES = ['query', 'cookie', 'header'] as const;

export function readTranslateOptions(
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
