/** PostgreSQL's ids of `date` and `timestamp`, each with that of its array. */
export const ZONELESS_TYPES = [
  { type: 1082, array: 1182 },
  { type: 1114, array: 1115 },
] as const;

const ZONELESS = /^(\d{4,})-(\d\d)-(\d\d)(?: (\d\d:\d\d:\d\d(?:\.\d+)?))?( BC)?$/;

/** Prisma stores UTC in columns that have no zone, where drivers would read local time. */
export function parseAsUtc(text: string): Date | number {
  if (text.endsWith('infinity')) return text.startsWith('-') ? -Infinity : Infinity;
  const [, year, month, day, time = '00:00:00', isBc] = ZONELESS.exec(text) ?? [];
  const date = new Date(`2000-${month ?? ''}-${day ?? ''}T${time}Z`);
  date.setUTCFullYear(isBc ? 1 - Number(year) : Number(year));
  return date;
}

/** Values with each date as text in UTC, where drivers would write local time. */
export function datesAsUtc(values: readonly unknown[]): unknown[] {
  return values.map((value) => {
    if (Array.isArray(value)) return datesAsUtc(value);
    if (Object.prototype.toString.call(value) !== '[object Date]') return value;
    const date = value as Date;
    const year = date.getUTCFullYear();
    const digits = String(year > 0 ? year : 1 - year).padStart(4, '0');
    return digits + date.toISOString().slice(-20) + (year > 0 ? '' : ' BC');
  });
}
