import { isDate } from 'node:util/types';

/** A statement's value as text, in the form that the package pg sends. */
export function toPgText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- it is no object here
  if (typeof value !== 'object') return String(value);
  if (ArrayBuffer.isView(value)) {
    return `\\x${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}`;
  }
  if (isDate(value)) return localTime(value);
  if (Array.isArray(value)) return arrayText(value);
  const { toPostgres } = value as { toPostgres?: (convert: typeof toPgText) => unknown };
  if (typeof toPostgres === 'function') return toPgText(toPostgres.call(value, toPgText));
  return JSON.stringify(value);
}

function arrayText(items: readonly unknown[]): string {
  const texts = Array.from(items, (item) => {
    if (Array.isArray(item)) return arrayText(item);
    const text = toPgText(item);
    return text === null ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`;
  });
  return `{${texts.join(',')}}`;
}

/** With its offset. A column that has no zone takes the local time, and pg reads it back as such. */
function localTime(date: Date): string {
  const pad = (number: number, length = 2): string => String(number).padStart(length, '0');
  const year = date.getFullYear();
  const offset = Math.abs(date.getTimezoneOffset());
  const day = [pad(year > 0 ? year : 1 - year, 4), pad(date.getMonth() + 1), pad(date.getDate())];
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => pad(part));
  const zone = `${date.getTimezoneOffset() > 0 ? '-' : '+'}${pad(Math.floor(offset / 60))}:${pad(offset % 60)}`;
  return `${day.join('-')}T${time.join(':')}.${pad(date.getMilliseconds(), 3)}${zone}${year > 0 ? '' : ' BC'}`;
}
