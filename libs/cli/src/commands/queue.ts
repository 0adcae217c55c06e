import { cliCommand, json } from '../console/cli-command.js';
import { untilStopped } from '../console/until-stopped.js';
import { CommandError, UsageError } from '../errors.js';
import { forEachStore, type FailedMessage } from './dead-letter-stores.js';

const topic = { description: "only this topic, such as 'mail' or 'queue:invoices'" };

export const queueWork = cliCommand(
  { name: 'queue:work', description: 'Handle jobs, events and queued mail until stopped' },
  async (_, invocation) => {
    await invocation.app('worker');
    const stopped = untilStopped(invocation.signal);
    invocation.output.success('Working. Ctrl+C stops after the running jobs.');
    await stopped;
    invocation.output.line('Stopping.');
  },
);

export const queueFailed = cliCommand(
  {
    name: 'queue:failed',
    description: 'List the dead letters of the outbox and RabbitMQ, the latest first',
    options: {
      topic,
      limit: { type: 'integer', min: 1, default: 50, description: 'how many' },
      json,
    },
  },
  async (input, invocation) => {
    const { output } = invocation;
    const found: FailedMessage[] = [];
    let total = 0;
    const isComplete = await forEachStore(invocation, async (store) => {
      const listing = await store.list(input.topic, input.limit);
      total += listing.total;
      for (const letter of listing.letters) found.push(letter);
    });
    found.sort((a, b) => Number(b.deadAt ?? 0) - Number(a.deadAt ?? 0));
    const failed = found.slice(0, input.limit);

    if (input.json) output.json({ version: 1, total, failed });
    else if (failed.length > 0) {
      output.table(
        ['Id', 'Topic', 'In', 'Attempts', 'Failed at', 'Reason'],
        failed.map((one) => [one.id, one.topic, one.store, one.attempts, one.deadAt, one.reason]),
      );
      if (total > failed.length) output.line(`And ${total - failed.length} more: raise --limit.`);
    } else if (isComplete) output.success('There are no dead letters.');
    return isComplete ? 0 : 1;
  },
);

export const queueRetry = cliCommand(
  {
    name: 'queue:retry',
    description: 'Give dead letters a fresh set of attempts',
    arguments: {
      ids: { multiple: true, required: false, description: 'as queue:failed lists them' },
    },
    options: { all: { type: 'boolean', description: 'every dead letter' }, topic },
  },
  async (input, invocation) => {
    const isBulk = input.all || input.topic !== undefined;
    const hasIds = input.ids.length > 0;
    if (isBulk === hasIds) throw new UsageError('Give either ids, or --all or --topic.');
    const missing = new Set(input.ids);
    let count = 0;
    const isComplete = await forEachStore(invocation, async (store) => {
      if (hasIds && missing.size === 0) return;
      const ids = await (hasIds ? store.retry([...missing]) : store.retryAll(input.topic));
      count += ids.length;
      for (const id of ids) missing.delete(id);
    });
    invocation.output.success(`Queued ${count} again.`);
    if (!isComplete) return 1;
    if (missing.size > 0) {
      throw new CommandError(`There is no dead letter ${[...missing].join(', ')}.`);
    }
    return 0;
  },
);
