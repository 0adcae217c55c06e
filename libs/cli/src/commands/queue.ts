import { HealthChecks } from 'nestjs-rookery/core';
import { cliCommand, json } from '../console/cli-command.js';
import type { Session } from '../console/session.js';
import { untilStopped } from '../console/until-stopped.js';
import { CommandError, UsageError } from '../errors.js';

const topic = { description: "only this topic, such as 'mail' or 'queue:invoices'" };

export const queueWork = cliCommand(
  { name: 'queue:work', description: 'Handle jobs, events and queued mail until stopped' },
  async (_, session) => {
    await session.app('worker');
    const stopped = untilStopped(session.signal);
    session.output.success('Working. Ctrl+C stops after the running jobs.');
    await stopped;
    session.output.line('Stopping.');
  },
);

export const queueFailed = cliCommand(
  {
    name: 'queue:failed',
    description: "List the outbox's dead letters, the latest first",
    options: {
      topic,
      limit: { type: 'integer', min: 1, default: 50, description: 'how many' },
      json,
    },
  },
  async (input, session) => {
    const { output } = session;
    const outbox = await openOutbox(session);
    const { dead: total } = await outbox.counts(input.topic);
    // A payload may hold personal data or a token.
    const failed = (await outbox.deadLetters(input)).map(({ payload: _, ...letter }) => letter);
    if (input.json) {
      output.json({ version: 1, total, failed });
      return;
    }
    if (failed.length === 0) {
      output.success('The outbox has no dead letters.');
      return;
    }
    output.table(
      ['Id', 'Topic', 'Attempts', 'Failed at', 'Reason'],
      failed.map((one) => [one.id, one.topic, one.attempts, one.deadAt, one.reason]),
    );
    if (total > failed.length) output.line(`And ${total - failed.length} more: raise --limit.`);
  },
);

export const queueRetry = cliCommand(
  {
    name: 'queue:retry',
    description: 'Give dead letters of the outbox a fresh set of attempts',
    arguments: {
      ids: { multiple: true, required: false, description: 'as queue:failed lists them' },
    },
    options: { all: { type: 'boolean', description: 'every dead letter' }, topic },
  },
  async (input, session) => {
    const isBulk = input.all || input.topic !== undefined;
    if (isBulk === input.ids.length > 0)
      throw new UsageError('Give either ids, or --all or --topic.');
    const outbox = await openOutbox(session);
    // One listing, since a message that fails again at once would turn up in the next.
    const limit = isBulk ? (await outbox.counts(input.topic)).dead : 0;
    const letters = await outbox.deadLetters({ topic: input.topic, limit });
    const ids = new Set([...input.ids, ...letters.map(({ id }) => id).reverse()]);
    const unknown: string[] = [];
    for (const id of ids) if (!(await outbox.retry(id))) unknown.push(id);
    session.output.success(`Queued ${ids.size - unknown.length} again.`);
    if (!isBulk && unknown.length > 0)
      throw new CommandError(`There is no dead letter ${unknown.join(', ')}.`);
  },
);

async function openOutbox(session: Session) {
  const { OutboxMonitor } = await import('nestjs-rookery/database');
  const outbox = await session.service(OutboxMonitor, 'DatabaseModule');
  const connections = (await session.service(HealthChecks, 'DatabaseModule')).list();
  if (connections.some(({ driver }) => driver.startsWith('RabbitMQ'))) {
    session.output.warning(
      "Jobs that failed in RabbitMQ are not here, but in its '<queue>.dead' queues.",
    );
  }
  return outbox;
}
