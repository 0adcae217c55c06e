import type { CustomTypesConfig } from 'pg';
import { parseAsUtc, ZONELESS_TYPES } from '../utc-dates.js';

const TEXT_ARRAY = 1009;

/** pg's parsers, with dates that have no zone read as UTC. */
export function utcTypes(base: CustomTypesConfig): CustomTypesConfig {
  type Parser = (text: string) => unknown;
  const parserOf = base.getTypeParser as (type: number) => Parser;
  const each = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(each) : value && parseAsUtc(value as string);
  const own = new Map<number, Parser>();
  for (const { type, array } of ZONELESS_TYPES) {
    own.set(type, parseAsUtc).set(array, (text) => each(parserOf(TEXT_ARRAY)(text)));
  }
  return { getTypeParser: (type: number) => own.get(type) ?? parserOf(type) };
}
