const DATE = String.raw`(\d{4})-(\d\d)-(\d\d)`;
const TIME = String.raw`(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?`;
export const OFFSET = String.raw`(?:Z|[+-](?:[01]\d|2[0-3]):?[0-5]\d)`;
const ISO = new RegExp(`^${DATE}(?:(T${TIME})(${OFFSET})?)?$`);

/** An ISO 8601 calendar date, with or without a time. A time without an offset is in UTC. */
export function parseIsoDate(text: string): Date | undefined {
  const [, year, month, day, time, offset] = ISO.exec(text) ?? [];
  if (!isCalendarDay(Number(year), Number(month), Number(day))) return undefined;
  return new Date(time && !offset ? `${text}Z` : text);
}

/** `Date` itself reads 30 February as a day in March. */
export function isCalendarDay(year: number, month: number, day: number): boolean {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
}
