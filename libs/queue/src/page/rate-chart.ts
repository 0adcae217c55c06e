import { markup, RATE_MINUTES, type Markup, type TopicRate } from '#core';
import { formatCount } from './page-parts.js';

const MINUTE_MS = 60_000;
const [BAR, HEIGHT] = [3, 26];
/** The rate is the mean of this many minutes, the present one included. */
const RECENT_MINUTES = 5;

/** Jobs done in a minute, lately. */
export function recentRate(rates: readonly TopicRate[], now: number): number {
  const from = (Math.floor(now / MINUTE_MS) - RECENT_MINUTES + 1) * MINUTE_MS;
  const done = rates.reduce((sum, it) => sum + (it.minute >= from ? it.delivered : 0), 0);
  const perMinute = (done * MINUTE_MS) / (now - from);
  return perMinute < 10 ? Math.round(perMinute * 10) / 10 : Math.round(perMinute);
}

/** A bar for each minute of the last hour: jobs done, and failed attempts on top. */
export function rateChart(rates: readonly TopicRate[], now: number): Markup {
  const peak = Math.max(1, ...rates.map(({ delivered, failed }) => delivered + failed));
  const heightOf = (count: number): number => Math.ceil((count / peak) * (HEIGHT - 2));
  const bars = rates.map(({ minute, delivered, failed }) => {
    const x = (RATE_MINUTES - 1 - Math.floor(now / MINUTE_MS) + minute / MINUTE_MS) * BAR;
    const [good, bad] = [heightOf(delivered), heightOf(failed)];
    const time = new Date(minute).toISOString().slice(11, 16);
    return markup`<g><title>${time} UTC: ${summary(delivered, failed)}</title>${[
      bar('done', x, HEIGHT - 1 - good, good),
      bar('failed', x, HEIGHT - 1 - good - bad, bad),
    ]}</g>`;
  });
  const total = (key: 'delivered' | 'failed') => rates.reduce((sum, rate) => sum + rate[key], 0);
  const width = RATE_MINUTES * BAR;
  return markup`<svg width="${width}" height="${HEIGHT}" role="img" aria-label="Last hour: ${summary(
    total('delivered'),
    total('failed'),
  )}"><rect class="axis" y="${HEIGHT - 1}" width="${width}" height="1"/>${bars}</svg>`;
}

function bar(kind: string, x: number, y: number, height: number): Markup | false {
  if (height === 0) return false;
  return markup`<rect class="${kind}" x="${x}" y="${y}" width="${BAR - 1}" height="${height}"/>`;
}

function summary(delivered: number, failed: number): string {
  return `${formatCount(delivered)} done, ${formatCount(failed)} failed`;
}
