import { MAX_ACCEPT_LENGTH, rankLanguages, wholeEntries } from '#core';
import type { Catalogues } from '../catalogue/catalogues.js';

const REFUSAL = /=\s*0(?!\.\d*[1-9])/;
const REFUSED_RANGE = /^\s*([\w-]+)\s*;\s*q\s*=\s*0(?:\.0*)?\s*$/;

/** The offered locale that the client weights highest. Nothing is kept of the header. */
export function negotiateLocale(header: string, catalogues: Catalogues): string | undefined {
  return firstChoice(header, catalogues) ?? weigh(wholeEntries(header), catalogues);
}

/** Browsers put their favourite first, with no weight, and refuse nothing. */
function firstChoice(header: string, catalogues: Catalogues): string | undefined {
  if (header.length > MAX_ACCEPT_LENGTH || REFUSAL.test(header)) return undefined;
  const end = header.indexOf(',');
  return catalogues.match(end === -1 ? header : header.slice(0, end));
}

function weigh(entries: string, catalogues: Catalogues): string | undefined {
  const refused = refusedRanges(entries);
  const isAllowed = (locale: string): boolean => !refused.includes(locale.toLowerCase());
  for (const range of rankLanguages(entries)) {
    const locale =
      range === '*'
        ? [catalogues.defaultLocale, ...catalogues.locales].find(isAllowed)
        : catalogues.match(range);
    if (locale !== undefined && isAllowed(locale)) return locale;
  }
  return undefined;
}

// negotiator does not list these, and its own matching would let `de-AT;q=0` refuse `de`.
function refusedRanges(entries: string): string[] {
  if (!REFUSAL.test(entries)) return [];
  return entries
    .toLowerCase()
    .split(',')
    .flatMap((entry) => REFUSED_RANGE.exec(entry)?.[1] ?? []);
}
