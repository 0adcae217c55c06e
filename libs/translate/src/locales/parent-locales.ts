import { lineage } from './locale-tag.js';

/** CLDR's regional parents: for each, the regions whose locales inherit from it. */
const CHILD_REGIONS: Readonly<Record<string, string>> = {
  'en-001':
    '150 AG AI AU BB BM BS BW BZ CC CK CM CX CY DG DM ER FJ FK FM GB GD GG GH GI GM GS GY HK ID IE ' +
    'IL IM IN IO JE JM KE KI KN KY LC LR LS MG MO MS MT MU MV MW MY NA NF NG NR NU NZ PG PK PN PW ' +
    'RW SB SC SD SG SH SL SS SX SZ TC TK TO TT TV TZ UG VC VG VU WS ZA ZM ZW',
  'en-150': 'AT BE CH CZ DE DK EE ES FI FR GE HU IT LT LV NL NO PL PT RO SE SI SK UA',
  'es-419': 'AR BO BR BZ CL CO CR CU DO EC GT HN JP MX NI PA PE PR PY SV US UY VE',
  'pt-PT': 'AO CH CV FR GQ GW LU MO MZ ST TL',
  'zh-HK': 'MO',
};

/** A locale under its current name, with what CLDR takes for granted about it. */
export interface LocaleTraits {
  /** `he-IL` for `iw-il`. */
  readonly name: string;
  readonly language: string;
  /** The language, except that both written forms of Norwegian have `no`. */
  readonly family: string;
  readonly script: string | undefined;
  readonly likelyRegion: string | undefined;
  /** The region that it names, then that region's parents: `AT`, `150`, `001` for `en-AT`. */
  readonly regions: readonly string[];
}

/** The traits of as much of a folded locale as is well formed. */
export function traitsOf(folded: string): LocaleTraits {
  // Intl refuses a dialect's subtag, as in `zh-cmn-hant`.
  const tags = lineage(folded.replace(/^([a-z]+)-[a-z]{3}\b/, '$1'));
  const locale = parseFirst(tags);
  const { script, region: likelyRegion } = locale.maximize();
  const [language = 'und'] = locale.baseName.split('-');
  const family = language === 'nb' || language === 'nn' ? 'no' : language;
  const regions = regionsOf(language, locale.region);
  return { name: locale.toString(), language, family, script, likelyRegion, regions };
}

/**
 * The names under which a locale's messages are sought, its own first: `es-AR`, `es-419`, `es`.
 * None has another script, so `zh-TW` has `zh-Hant` and not `zh`.
 */
export function ancestorsOf({ name, language, family, script, regions }: LocaleTraits): string[] {
  const spellings = (...region: string[]): string[] =>
    [script ? `${language}-${script}` : language, language].map((it) => [it, ...region].join('-'));
  const plain = [...regions.flatMap((region) => spellings(region)), ...spellings(), family];
  const variants = lineage(name).filter((ancestor) => !plain.includes(ancestor));
  const sameScript = plain.filter((other) => new Intl.Locale(other).maximize().script === script);
  return [...new Set([name, ...variants, ...sameScript])];
}

function regionsOf(language: string, region: string | undefined): string[] {
  if (region === undefined) return [];
  const parent = Object.entries(CHILD_REGIONS).find(
    ([name, children]) => name.startsWith(`${language}-`) && children.includes(region),
  );
  return [region, ...regionsOf(language, parent?.[0].slice(language.length + 1))];
}

function parseFirst([tag = 'und', ...shorter]: readonly string[]): Intl.Locale {
  try {
    return new Intl.Locale(tag);
  } catch {
    return parseFirst(shorter);
  }
}
