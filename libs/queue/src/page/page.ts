import { markup, type Markup } from '#core';
import { BROKER_TOPIC } from '../drivers/rabbitmq/topology.js';
import type { OperationsReport } from './operations.js';
import { describeTopic, formatCount } from './page-parts.js';
import { linkTo, type PageQuery } from './page-query.js';
import {
  deadLettersSection,
  queuesSection,
  runningSection,
  schedulesSection,
  total,
} from './page-sections.js';
import { STYLE } from './page-style.js';
import { recentRate } from './rate-chart.js';

const RELOAD_SECONDS = 5;

const OUTCOMES = {
  retried: 'The job is back in its queue, with a fresh set of attempts.',
  discarded: 'The dead letter was deleted.',
  gone: 'That dead letter is no longer there. Somebody may have retried or discarded it.',
};

/** The whole operations page. It has no script. */
export function renderPage(report: OperationsReport, query: PageQuery): string {
  const { topic, isLive, outcome } = query;
  const here = linkTo({ topic, isLive });
  const time = new Date(report.now).toISOString().slice(11, 19);
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${isLive && markup`<meta http-equiv="refresh" content="${RELOAD_SECONDS}; url=${here}">`}
<title>Jobs · ${report.app}</title><link rel="icon" href="data:,"><style>${STYLE}</style></head>
<body><header><h1>Jobs <span>${report.app}</span></h1>
<nav><span class="none">As of ${time} UTC</span><a href="${here}">Reload</a>
<a href="${linkTo({ topic, isLive: !isLive })}">${isLive ? 'Stop reloading' : `Reload every ${RELOAD_SECONDS} s`}</a></nav></header>
<main>${outcome && markup`<p role="status">${OUTCOMES[outcome]}</p>`}
${report.problems.map((problem) => markup`<p role="alert">A part is missing. ${problem}</p>`)}
${[
  totals(report),
  queuesSection(report, query),
  deadLettersSection(report, query),
  runningSection(report, query),
  schedulesSection(report),
]}</main></body></html>`.text;
}

function totals({ queues, rates, now }: OperationsReport): Markup {
  const figure = (label: string, value: number, tone = ''): Markup =>
    markup`<div class="card"><dt>${label}</dt><dd class="${value > 0 && tone}">${formatCount(value)}</dd></div>`;
  // A job on its way to RabbitMQ is not done yet.
  const forwarded = queues.flatMap(({ topic }) => {
    const { name } = describeTopic(topic);
    return topic.startsWith(BROKER_TOPIC) ? [`queue:${name}`, `queue-retry:${name}`] : [];
  });
  const done = rates.filter(({ topic }) => !forwarded.includes(topic));
  return markup`<dl>${[
    figure('Waiting', total(queues, 'waiting')),
    figure('Running', total(queues, 'running')),
    figure('Delayed', total(queues, 'delayed')),
    figure('Dead letters', total(queues, 'dead'), 'danger'),
    figure('Done per minute', recentRate(done, now)),
  ]}</dl>`;
}
