// In this order, since most browsers also name those after them.
const BROWSERS = {
  Edg: 'Edge',
  OPR: 'Opera',
  Firefox: 'Firefox',
  Chrome: 'Chrome',
  Safari: 'Safari',
};
const SYSTEMS = {
  iPhone: 'iPhone',
  iPad: 'iPad',
  Android: 'Android',
  Windows: 'Windows',
  Macintosh: 'macOS',
  Linux: 'Linux',
};

/** Such as `Firefox · Linux`. Empty when the User-Agent names neither. */
export function deviceName(userAgent = ''): string {
  return [BROWSERS, SYSTEMS]
    .flatMap((names) => Object.entries(names).find(([mark]) => userAgent.includes(mark))?.[1] ?? [])
    .join(' · ');
}
