import type { Catalogues } from '../catalogue/catalogues.js';

const MAX_HEADER_LENGTH = 1024;
const RANGE = /^([\w-]+|\*)(?:\s*;\s*q\s*=\s*(0(?:\.\d*)?|1(?:\.0*)?))?$/i;
const REFUSAL = /=\s*0(?!\.\d*[1-9])/;

/** The offered locale that the client weights highest. Nothing is kept of the header. */
export function negotiateLocale(header: string, catalogues: Catalogues): string | undefined {
  return firstChoice(header, catalogues) ?? weigh(header, catalogues);
}

/** Browsers put their favourite first, with no weight, and refuse nothing. */
function firstChoice(header: string, catalogues: Catalogues): string | undefined {
  if (header.length > MAX_HEADER_LENGTH || REFUSAL.test(header)) return undefined;
  const end = header.indexOf(',');
  return catalogues.match(end === -1 ? header : header.slice(0, end));
}

function weigh(header: string, catalogues: Catalogues): string | undefined {
  const entries = header.slice(0, MAX_HEADER_LENGTH).split(',');
  if (header.length > MAX_HEADER_LENGTH) entries.pop();

  const wanted: { range: string; weight: number }[] = [];
  const refused: string[] = [];
  for (const entry of entries) {
    const [, range, weight = '1'] = RANGE.exec(entry.trim()) ?? [];
    if (range === undefined) continue;
    if (Number(weight) > 0) wanted.push({ range, weight: Number(weight) });
    else refused.push(range.toLowerCase());
  }

  const isAllowed = (locale: string): boolean => !refused.includes(locale.toLowerCase());
  for (const { range } of wanted.sort((a, b) => b.weight - a.weight)) {
    const locale =
      range === '*'
        ? [catalogues.defaultLocale, ...catalogues.locales].find(isAllowed)
        : catalogues.match(range);
    if (locale !== undefined && isAllowed(locale)) return locale;
  }
  return undefined;
}
