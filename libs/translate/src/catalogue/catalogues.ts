import { foldLocale, lineage } from '../locale-tag.js';
import type { Catalogue } from './load-catalogues.js';

/** One place to look for a message. */
export interface FallbackStep {
  readonly locale: string;
  /** Its numbers and dates: British ones for an `en` text read in `en-GB`. */
  readonly formatLocale: string;
  readonly catalogue: Catalogue | undefined;
}

/** The locales that an app offers, and where each of them looks for a message. */
export class Catalogues {
  /** Those with a file, and the default, in alphabetical order. */
  locales: readonly string[] = [];
  readonly #chains = new Map<string, readonly FallbackStep[]>();
  readonly #byFoldedName = new Map<string, string>();
  readonly #byLanguage = new Map<string, string>();

  constructor(
    catalogues: ReadonlyMap<string, Catalogue>,
    readonly defaultLocale: string,
  ) {
    this.replace(catalogues);
  }

  replace(catalogues: ReadonlyMap<string, Catalogue>): void {
    const { defaultLocale } = this;
    for (const index of [this.#chains, this.#byFoldedName, this.#byLanguage]) index.clear();
    this.locales = [...new Set([defaultLocale, ...catalogues.keys()])].sort();
    const stepsOf = (formatLocale: string): FallbackStep[] =>
      lineage(formatLocale).map((locale) => ({
        locale,
        formatLocale,
        catalogue: catalogues.get(locale),
      }));
    for (const locale of new Set([defaultLocale, ...this.locales])) {
      this.#chains.set(locale, [...stepsOf(locale), ...stepsOf(defaultLocale)]);
      this.#byFoldedName.set(locale.toLowerCase(), locale);
      const language = lineage(locale).at(-1) ?? locale;
      if (!this.#byLanguage.has(language)) this.#byLanguage.set(language, locale);
    }
  }

  /** The offered locale that serves `wanted`: itself, a parent, or for a bare language a region. */
  match(wanted: unknown): string | undefined {
    if (typeof wanted === 'string' && this.#chains.has(wanted)) return wanted;
    const folded = foldLocale(wanted);
    if (folded === undefined) return undefined;
    for (const name of lineage(folded)) {
      const locale = this.#byFoldedName.get(name);
      if (locale) return locale;
    }
    return this.#byLanguage.get(folded);
  }

  closest(wanted: string): string {
    return this.match(wanted) ?? this.defaultLocale;
  }

  chain(locale: string): readonly FallbackStep[] {
    return this.#chains.get(locale) ?? this.#chains.get(this.closest(locale)) ?? [];
  }
}
