const TAG = /^[a-z]{2,3}(?:[-_][a-z\d]{1,8}){0,7}$/i;

/** A locale in the form used for comparing, `pt_BR` as `pt-br`; undefined when it is none. */
export function foldLocale(value: unknown): string | undefined {
  if (typeof value !== 'string' || !TAG.test(value)) return undefined;
  return value.toLowerCase().replaceAll('_', '-');
}

/** A locale as BCP 47 spells it, `pt_br` as `pt-BR`; undefined when it is none. */
export function canonicalLocale(value: unknown): string | undefined {
  const folded = foldLocale(value);
  if (folded === undefined) return undefined;
  try {
    // Intl would also rename some languages (`tl` to `fil`), which clients go on asking for.
    const [canonical] = Intl.getCanonicalLocales(folded);
    return canonical?.toLowerCase() === folded ? canonical : folded;
  } catch {
    return undefined;
  }
}

/** `zh-Hant-TW`, `zh-Hant`, `zh`. */
export function lineage(locale: string): string[] {
  const end = locale.lastIndexOf('-');
  return end === -1 ? [locale] : [locale, ...lineage(locale.slice(0, end))];
}
