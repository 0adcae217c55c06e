import { LRUCache } from 'lru-cache';
import { foldLocale, lineage } from './locale-tag.js';
import { ancestorsOf, traitsOf, type LocaleTraits } from './parent-locales.js';

/** Visitors choose what is asked for, so what is remembered of it is bounded. */
const MAX_CACHED_MATCHES = 1000;

interface OfferedLocale extends LocaleTraits {
  /** As the app spells it, which may be an old name. */
  readonly locale: string;
}

/** Finds the offered locale for a wanted one, by CLDR's aliases, likely subtags and parents. */
export class LocaleMatcher {
  readonly #offers: readonly OfferedLocale[];
  readonly #byFoldedName: ReadonlyMap<string, string>;
  readonly #matches = new LRUCache<string, { locale: string | undefined }>({
    max: MAX_CACHED_MATCHES,
    memoMethod: (folded) => ({ locale: this.#find(folded) }),
  });

  /** Of two locales that serve equally well, the earlier wins. */
  constructor(locales: readonly string[]) {
    this.#offers = locales.map((locale) => ({ ...traitsOf(locale.toLowerCase()), locale }));
    this.#byFoldedName = new Map(locales.map((locale) => [locale.toLowerCase(), locale]));
  }

  match(wanted: unknown): string | undefined {
    const folded = foldLocale(wanted);
    if (folded === undefined) return undefined;
    return this.#byFoldedName.get(folded) ?? this.#matches.memo(folded).locale;
  }

  /** Where `locale` seeks a message in its own language, in order. Not every name is offered. */
  fallbacksOf(locale: string): string[] {
    const traits = traitsOf(locale.toLowerCase());
    const ancestors = ancestorsOf(traits);
    const names = ancestors.flatMap((name) => [
      name,
      ...this.#offers.filter((offer) => offer.name === name).map((offer) => offer.locale),
    ]);
    return [...new Set([locale, ...names, ...this.#standIn(traits, ancestors)])];
  }

  // Projects often name their catalogue of `zh-Hant` zh-TW, and that of `en` en-US.
  #standIn({ language, script }: LocaleTraits, ancestors: readonly string[]): string[] {
    const parents = this.#offers.filter(({ name }) => ancestors.includes(name));
    if (parents.some(({ regions }) => regions.length === 0)) return [];
    const home = this.#offers.find(
      (offer) => offer.language === language && offer.script === script && isHome(offer),
    );
    return home ? [home.locale] : [];
  }

  #find(folded: string): string | undefined {
    const wanted = traitsOf(folded);
    const related = this.#offers.filter(({ family }) => family === wanted.family);
    if (related.length === 0) return undefined;
    const readable = related.filter(({ script }) => script === wanted.script);
    if (readable.length > 0) return closest(wanted, readable)?.locale;
    // The app has the language in another script only, which beats a foreign language.
    const parent = related.find(({ name }) => lineage(wanted.name).includes(name));
    return (parent ?? (wanted.name === wanted.language ? related[0] : undefined))?.locale;
  }
}

function closest(
  wanted: LocaleTraits,
  readable: readonly OfferedLocale[],
): OfferedLocale | undefined {
  const own = readable.filter(({ language }) => language === wanted.language);
  const offers = own.length > 0 ? own : readable;
  const parents = ancestorsOf(wanted).flatMap((name) => offers.filter((it) => it.name === name));
  const neighbours = offers.filter(({ regions }) =>
    regions.some((it) => wanted.regions.includes(it)),
  );
  const [parent] = parents;
  if (parent && !isGeneral(parent)) return parent;
  return (
    [...parents, ...offers].find(({ likelyRegion }) => likelyRegion === wanted.likelyRegion) ??
    // CLDR's model for the English of the countries that do not follow the United States.
    neighbours.find(({ name }) => name === 'en-GB') ??
    neighbours[0] ??
    parent ??
    offers.find(isHome) ??
    offers[0]
  );
}

/** Whether it is the language as written where most people write it, such as `pt-BR`. */
function isHome({ language, script, likelyRegion }: LocaleTraits): boolean {
  return new Intl.Locale(language, { script }).maximize().region === likelyRegion;
}

/** Whether it names neither a region nor a variant. */
function isGeneral({ name, language, script = '' }: LocaleTraits): boolean {
  return name === language || name === `${language}-${script}`;
}
