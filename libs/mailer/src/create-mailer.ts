import type { Outbox } from 'nestjs-rookery/core';
import { Runtime } from '#core';
import { openDriver } from './drivers/open-driver.js';
import { Mailer } from './mailer.js';
import type { MailerOptions } from './mailer.options.js';
import { readMailerSettings } from './mailer.settings.js';
import { Courier } from './pipeline/courier.js';
import { MailPipeline } from './pipeline/mail-pipeline.js';
import { MailQueue } from './queue/mail-queue.js';

export interface Mailing {
  readonly mailer: Mailer;
  readonly queue: MailQueue;
}

/** A mailer without a Nest app. It has no outbox, so it cannot `queue`. */
// eslint-disable-next-line @typescript-eslint/require-await -- wrong options reject, as in every create…
export async function createMailer(options: MailerOptions = {}): Promise<Mailer> {
  return buildMailing('createMailer', options, Runtime.standalone()).mailer;
}

export function buildMailing(
  owner: string,
  options: MailerOptions,
  runtime: Runtime,
  outbox?: Outbox,
): Mailing {
  const { clock, environment, unitOfWork } = runtime;
  const settings = readMailerSettings(owner, options, environment);
  const driver = openDriver(settings, runtime);
  const pipeline = new MailPipeline(settings, clock);
  const courier = new Courier(driver.send, settings, clock);
  const queue = new MailQueue(outbox, courier, settings.queue, environment);
  const mailer = new Mailer({ pipeline, courier, queue, driver, unitOfWork });
  runtime.shutdown.on('close', () => mailer.close());
  runtime.health.add({
    name: 'mail',
    driver: driver.label,
    required: false,
    check: async () => driver.check?.(),
  });
  return { mailer, queue };
}
