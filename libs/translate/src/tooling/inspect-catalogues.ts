import type { Catalogue } from '../catalogue/catalogue.js';
import { loadCatalogues } from '../catalogue/load-catalogues.js';
import { LocaleMatcher } from '../locales/locale-matcher.js';
import type { PlaceholderKind } from '../messages/compiled-message.js';
import type { TranslateOptions } from '../translate.options.js';
import { readTranslateSettings } from '../translate.settings.js';

export interface MessageSummary {
  readonly placeholders: ReadonlyMap<string, PlaceholderKind>;
  /** An absolute path: that of the last folder which has the key. */
  readonly file: string;
  readonly line: number;
  /** For one form of a plural, such as `items.one`: the key of the whole, `items`. */
  readonly formOf?: string;
}

export interface CatalogueSummary {
  readonly defaultLocale: string;
  /** Each locale's own messages by key, without fallbacks and empty texts. */
  readonly locales: ReadonlyMap<string, ReadonlyMap<string, MessageSummary>>;
}

/** The keys and placeholders of each catalogue. A faulty file rejects as it would stop the boot. */
export async function inspectCatalogues(options: TranslateOptions = {}): Promise<CatalogueSummary> {
  const { directories, defaultLocale } = readTranslateSettings('inspectCatalogues', options);
  return summarize(await loadCatalogues(directories, defaultLocale), defaultLocale);
}

export function summarize(
  catalogues: ReadonlyMap<string, Catalogue>,
  defaultLocale: string,
): CatalogueSummary {
  const locales = new Map<string, Map<string, MessageSummary>>();
  for (const locale of [...catalogues.keys()].sort()) {
    const messages = new Map<string, MessageSummary>();
    for (const [key, { placeholders, file, line, formOf }] of catalogues.get(locale) ?? []) {
      messages.set(key, { placeholders: placeholders(), file, line, ...(formOf && { formOf }) });
    }
    locales.set(locale, messages);
  }
  return { defaultLocale, locales };
}

/** The messages that a locale has in its own language: those of `pt-BR` over those of `pt`. */
export function messagesOf(summary: CatalogueSummary, locale: string): Map<string, MessageSummary> {
  const parentsFirst = new LocaleMatcher([...summary.locales.keys()]).fallbacksOf(locale).reverse();
  return new Map(parentsFirst.flatMap((name) => [...(summary.locales.get(name) ?? [])]));
}
