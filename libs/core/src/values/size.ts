import { RookeryError } from '../errors/rookery-error.js';
import { showValue } from './show-value.js';

/** A number of bytes, or a size with a unit, in steps of 1024: `'512KB'`, `'2MB'`, `'1GB'`. */
export type Size = number | `${number}${'B' | 'KB' | 'MB' | 'GB' | 'TB'}`;

const UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];
const SIZE = /^(\d{1,16}(?:\.\d{1,15})?) ?([KMGT]?B)?$/i;

export const SIZE_HINT = "a size such as '512KB' or '2MB', or a whole number of bytes";

/** Bytes, or undefined when `value` is no size. */
export function tryParseSize(value: unknown): number | undefined {
  const match = SIZE.exec(typeof value === 'string' || typeof value === 'number' ? `${value}` : '');
  if (!match) return undefined;
  const power = UNITS.indexOf(match[2]?.toUpperCase() ?? 'B');
  const exact = Number(match[1]) * 1024 ** power;
  const bytes = power === 0 ? exact : Math.floor(exact);
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** Whole bytes. */
export function parseSize(value: Size): number {
  const bytes = tryParseSize(value);
  if (bytes !== undefined) return bytes;
  throw new RookeryError(`Expected ${SIZE_HINT}, but got ${showValue(value)}.`, {
    code: 'core.invalid_size',
  });
}

/** For messages: `5 MB`, `1.5 KB`, `100 B`. */
export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(2))} ${UNITS[power] ?? 'B'}`;
}
