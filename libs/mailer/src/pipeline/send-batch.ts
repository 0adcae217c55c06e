import { errorCode, errorMessage, OptionReader, showValue } from '#core';
import { MailerError, MailMessageError, type MailBatchResult, MailBatchError } from '../errors.js';
import type { MailSendOptions } from '../mailer.options.js';
import type { MailSendResult } from './courier.js';

export interface MailBatchOptions extends MailSendOptions {
  /** Mails under way at once, at most 1,000. Default: 5. */
  concurrency?: number;
}

export async function sendBatch<Message>(
  messages: Iterable<Message> | AsyncIterable<Message>,
  options: MailBatchOptions,
  send: (message: Message) => Promise<MailSendResult>,
): Promise<MailBatchResult<Message>> {
  const read = new OptionReader('Mailer.sendBatch()', options, ['transport', 'concurrency']);
  const concurrency = read.integer('concurrency', { min: 1, max: 1000 }) ?? 5;
  assertIterable(messages);
  const result: MailBatchResult<Message> = { sent: 0, failed: 0, failures: [], partial: [] };
  const source = numbered(messages);
  let ended: { cause: unknown } | undefined;

  const sendOne = async (index: number, message: Message): Promise<void> => {
    try {
      const { refusals } = await send(message);
      result.sent++;
      if (refusals.length > 0) result.partial.push({ index, message, refusals });
    } catch (cause) {
      const error =
        cause instanceof MailerError ? cause : new MailMessageError(errorMessage(cause), cause);
      result.failed++;
      result.failures.push({ index, message, error });
      if (errorCode(cause) === 'mailer.closed') throw cause;
    }
  };
  const work = async (): Promise<void> => {
    try {
      for await (const [index, message] of source) await sendOne(index, message);
    } catch (cause) {
      ended ??= { cause };
    }
  };
  await Promise.all(Array.from({ length: concurrency }, work));

  for (const list of [result.failures, result.partial]) list.sort((a, b) => a.index - b.index);
  if (ended) throw new MailBatchError(result, ended.cause);
  return result;
}

// An async generator serves its readers one at a time, which the caller's iterator may not.
async function* numbered<T>(items: Iterable<T> | AsyncIterable<T>): AsyncGenerator<[number, T]> {
  let index = 0;
  for await (const item of items) yield [index++, item];
}

function assertIterable(value: unknown): void {
  const isObject = typeof value === 'object' && value !== null;
  if (isObject && (Symbol.iterator in value || Symbol.asyncIterator in value)) return;
  throw new MailMessageError(`sendBatch takes a list or an iterable, not ${showValue(value)}.`);
}
