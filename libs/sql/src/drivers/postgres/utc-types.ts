import type { CustomTypesConfig } from 'pg';
import { parseAsUtc, ZONELESS_TYPES } from '../utc-dates.js';

type Parser = (text: string) => unknown;

const TEXT_ARRAY = 1009;

/** What Rookery's tables hold, by PostgreSQL's ids, read as pg does until an app changes that. */
const FIXED: readonly (readonly [types: readonly number[], Parser])[] = [
  [[16], (text) => text === 't'],
  [[17], (text) => Buffer.from(text.slice(2), 'hex')],
  [[20, 25, 1043, 1700], (text) => text],
  [[21, 23, 700, 701], Number],
  [[114, 3802], (text): unknown => JSON.parse(text)],
  [[1184], (text) => new Date(text.replace(' ', 'T').replace(/[+-]\d\d$/, '$&:00'))],
];

export interface Parsers {
  /** pg's global ones, which the app may have changed. */
  readonly app: CustomTypesConfig;
  /** Those for Rookery's own statements. */
  readonly own: CustomTypesConfig;
}

/** Both read a date that has no zone as UTC. */
export function utcTypes(base: CustomTypesConfig): Parsers {
  const parserOf = base.getTypeParser as (type: number) => Parser;
  const each = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(each) : value && parseAsUtc(value as string);
  const utc = new Map<number, Parser>();
  for (const { type, array } of ZONELESS_TYPES) {
    utc.set(type, parseAsUtc).set(array, (text) => each(parserOf(TEXT_ARRAY)(text)));
  }
  const fixed = FIXED.flatMap(([types, parse]) => types.map((type) => [type, parse] as const));
  const over = (parsers: ReadonlyMap<number, Parser>): CustomTypesConfig => ({
    getTypeParser: (type: number) => parsers.get(type) ?? parserOf(type),
  });
  return { app: over(utc), own: over(new Map([...utc, ...fixed])) };
}
