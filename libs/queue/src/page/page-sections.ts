import { markup, type Markup, type OutboxMessageSummary, type StoredSchedule } from '#core';
import { MAX_LISTED, type QueueRow, type OperationsReport } from './operations.js';
import {
  describeTopic,
  formatCount,
  formatSpan,
  relativeTime,
  section,
  topicLabel,
} from './page-parts.js';
import { linkTo, type PageQuery } from './page-query.js';
import { rateChart, recentRate } from './rate-chart.js';

/** A queue whose oldest job has waited longer stands out. */
const MAX_CALM_WAIT_MS = 60_000;
/** A process that has a schedule says so at least three times as often. */
const MAX_SILENCE_MS = 60_000;

export function queuesSection(report: OperationsReport, query: PageQuery): Markup {
  const { now, rates, areRatesShared } = report;
  const nameOf = ({ topic }: QueueRow): string => describeTopic(topic).name;
  const rows = report.queues
    .toSorted((a, b) => nameOf(a).localeCompare(nameOf(b), 'en'))
    .map(({ topic, waiting, waitingSince, running, delayed, dead }) => {
      const own = rates.filter((rate) => rate.topic === topic);
      const ageMs = waitingSince === undefined ? undefined : now - waitingSince;
      const ageTone = ageMs === undefined ? 'none' : ageMs > MAX_CALM_WAIT_MS && 'warning';
      const link = linkTo({ topic, isLive: query.isLive });
      return markup`<tr aria-current="${String(topic === query.topic)}">
<th scope="row"><a href="${link}">${topicLabel(topic)}</a></th>${count(waiting)}
<td class="number ${ageTone}">${ageMs === undefined ? '–' : formatSpan(ageMs)}</td>
${[count(running), count(delayed), count(dead, 'danger'), count(recentRate(own, now))]}
<td>${rateChart(own, now)}</td></tr>`;
    });
  return section({
    id: 'queues',
    title: 'Queues',
    note: !areRatesShared && 'Rates are of this process only, until the outbox has its version 2.',
    headings: [
      'Name',
      '#Waiting',
      '#Oldest',
      '#Running',
      '#Delayed',
      '#Dead',
      '#Per minute',
      'Last hour',
    ],
    rows,
    whenEmpty: 'There is no queue yet.',
  });
}

export function runningSection(report: OperationsReport, query: PageQuery): Markup {
  return section({
    id: 'running',
    title: 'Running',
    note: listNote(report, query, 'running', report.running.length),
    headings: ['Queue', 'Job', '#Attempt', '#Started'],
    rows: report.running.map(
      ({ topic, id, attempts, at }) => markup`<tr><th scope="row">${topicLabel(topic)}</th>
<td><code>${id}</code></td>${count(attempts)}<td class="number">${relativeTime(at, report.now)}</td></tr>`,
    ),
    whenEmpty: 'No job is running.',
  });
}

export function schedulesSection({ schedules, now }: OperationsReport): Markup {
  const row = (it: StoredSchedule): Markup => {
    const isAbandoned = now - it.seenAt > MAX_SILENCE_MS;
    const state = it.isBusy ? 'Under way' : 'Waits for its tick';
    return markup`<tr><th scope="row">${it.name}</th>
<td><code>${it.expression}</code> <span class="none">${it.timeZone}</span></td>
${isAbandoned ? markup`<td class="warning">No process runs it</td>` : markup`<td>${state}</td>`}
<td class="number">${relativeTime(it.lastAt, now)}</td>
<td class="number">${relativeTime(isAbandoned ? undefined : it.nextAt, now)}</td></tr>`;
  };
  return section({
    id: 'schedules',
    title: 'Schedules',
    headings: ['Name', 'Schedule', 'State', '#Last run', '#Next run'],
    rows: schedules.map(row),
    whenEmpty: 'There is no recurring job.',
  });
}

export function deadLettersSection(report: OperationsReport, query: PageQuery): Markup {
  const row = ({ id, topic, attempts, at, reason, payload }: OutboxMessageSummary): Markup => {
    const form = (action: string, label: string): Markup => {
      const link = linkTo({ topic: query.topic, isLive: query.isLive }, { action, of: topic, id });
      // Plain text, which needs no body parser on any platform.
      return markup`<form method="post" action="${link}" enctype="text/plain"><button class="${action}">${label}</button></form>`;
    };
    const stored =
      payload !== undefined &&
      markup`<details><summary>Payload</summary><pre>${payload}</pre></details>`;
    return markup`<tr><th scope="row">${topicLabel(topic)}<code class="id">${id}</code></th>
<td class="reason"><p>${reason || 'No reason was recorded.'}</p>${stored}</td>
${count(attempts)}<td class="number">${relativeTime(at, report.now)}</td>
<td><div class="actions">${form('retry', 'Retry')}
<details><summary>Discard</summary>${form('discard', 'Delete for good')}</details></div></td></tr>`;
  };
  return section({
    id: 'dead-letters',
    title: 'Dead letters',
    note: listNote(report, query, 'dead', report.deadLetters.length),
    headings: ['Queue', 'Reason', '#Attempts', '#Given up', '#Actions'],
    rows: report.deadLetters.map(row),
    whenEmpty: 'There is no dead letter to show.',
  });
}

export function total(
  queues: readonly QueueRow[],
  key: 'waiting' | 'running' | 'delayed' | 'dead',
) {
  return queues.reduce((sum, queue) => sum + (queue[key] ?? 0), 0);
}

function listNote(
  { queues }: OperationsReport,
  query: PageQuery,
  key: 'running' | 'dead',
  listed: number,
) {
  const { topic, isLive } = query;
  const all = total(topic ? queues.filter((queue) => queue.topic === topic) : queues, key);
  const isCut = all > listed && (key === 'dead' || listed === MAX_LISTED);
  const part = isCut && `${listed} of ${formatCount(all)}. `;
  if (topic === undefined) return markup`${part}${part && 'Choose a queue to see its own.'}`;
  return markup`${part}Only ${describeTopic(topic).name}. <a href="${linkTo({ isLive })}">Show all</a>`;
}

function count(value: number | undefined, tone = ''): Markup {
  const text = value === undefined ? '–' : formatCount(value);
  return markup`<td class="number ${value ? tone : 'none'}">${text}</td>`;
}
