/** As mysql2 names a zone: `local`, `Z` or an offset such as `+02:00`. */
export type Zone = string;

export function isZone(value: unknown): value is Zone {
  return typeof value === 'string' && /^(local|Z|[+-]\d\d:\d\d)$/.test(value);
}

/** A date as MySQL writes a DATETIME, which has no zone. */
export function formatDate(date: Date, zone: Zone): string {
  const minutes = zone === 'local' ? -date.getTimezoneOffset() : offsetOf(zone);
  return new Date(date.getTime() + minutes * 60_000).toISOString().slice(0, -1).replace('T', ' ');
}

export function parseDate(text: string, zone: Zone): Date {
  const [day, time = '00:00:00'] = text.split(' ');
  return new Date(`${day ?? ''}T${time}${zone === 'local' ? '' : zone}`);
}

function offsetOf(zone: Zone): number {
  const [, sign, hours = 0, minutes = 0] = /^([+-])(\d\d):(\d\d)$/.exec(zone) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
