import { markup, RECURRING_TOPIC, type Markup } from '#core';
import { BROKER_TOPIC } from '../drivers/rabbitmq/topology.js';

const KINDS = [
  ['queue:', 'queue'],
  [BROKER_TOPIC, 'RabbitMQ'],
  ['queue-retry:', 'retries for RabbitMQ'],
  [RECURRING_TOPIC, 'recurring'],
  ['event:', 'listener'],
] as const;

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;

/** What a topic is for, and its name as the app wrote it. */
export function describeTopic(topic: string): { kind: string; name: string } {
  const [prefix = '', kind = 'outbox'] = KINDS.find(([it]) => topic.startsWith(it)) ?? [];
  return { kind, name: topic.slice(prefix.length) };
}

export function topicLabel(topic: string): Markup {
  const { kind, name } = describeTopic(topic);
  return markup`${name} <span class="tag">${kind}</span>`;
}

export const formatCount = (count: number): string => count.toLocaleString('en');

/** In its largest whole unit. */
export function formatSpan(ms: number): string {
  const [unit, size] = UNITS.find(([, size]) => ms >= 2 * size) ?? ['s', 1000];
  return `${Math.max(0, Math.floor(ms / size))} ${unit}`;
}

/** Such as `3 min ago`, with the exact time as its tooltip. */
export function relativeTime(at: number | undefined, now: number): Markup {
  if (at === undefined) return markup`<span class="none">–</span>`;
  const exact = new Date(at).toISOString();
  const text = at > now ? `in ${formatSpan(at - now)}` : `${formatSpan(now - at)} ago`;
  return markup`<time datetime="${exact}" title="${exact}">${text}</time>`;
}

interface Section {
  readonly id: string;
  readonly title: string;
  readonly note?: Markup | string | false;
  /** A heading that starts with `#` is over numbers. */
  readonly headings: readonly string[];
  readonly rows: readonly Markup[];
  readonly whenEmpty: string;
}

export function section({ id, title, note, headings, rows, whenEmpty }: Section): Markup {
  const cells = headings.map((text) =>
    text.startsWith('#')
      ? markup`<th class="number">${text.slice(1)}</th>`
      : markup`<th>${text}</th>`,
  );
  const table = markup`<table><thead><tr>${cells}</tr></thead><tbody>${rows}</tbody></table>`;
  return markup`<section id="${id}" aria-labelledby="${id}-title">
<header><h2 id="${id}-title">${title}</h2><p>${note}</p></header>
<div class="card">${rows.length > 0 ? table : markup`<p class="empty">${whenEmpty}</p>`}</div>
</section>`;
}
