import type { IncomingMessage } from 'node:http';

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
