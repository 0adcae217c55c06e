import type { Outbox, TemplateRenderer } from 'nestjs-rookery/core';
import { Runtime } from '#core';
import { Mailer } from './mailer.js';
import type { MailerOptions } from './mailer.options.js';
import { readMailerSettings } from './mailer.settings.js';
import { Courier } from './pipeline/courier.js';
import { MailPipeline } from './pipeline/mail-pipeline.js';
import { MailTemplates } from './pipeline/mail-templates.js';
import { LoginHolds } from './queue/login-holds.js';
import { MailQueue } from './queue/mail-queue.js';
import type { MailDiversion } from './routing/diversion.js';
import { Transports } from './routing/transports.js';

export interface Mailing {
  readonly mailer: Mailer;
  readonly queue: MailQueue;
}

/** What only a Nest app can supply. */
interface AppParts {
  readonly outbox?: Outbox;
  readonly findRenderer?: () => TemplateRenderer | undefined;
  readonly diversion?: MailDiversion;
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
  { outbox, findRenderer, diversion }: AppParts = {},
): Mailing {
  const { clock, context, environment, unitOfWork } = runtime;
  const settings = readMailerSettings(owner, options, environment);
  const transports = new Transports(settings, runtime);
  const pipeline = new MailPipeline(settings, new MailTemplates(context, findRenderer), clock);
  const courier = new Courier(transports, settings, clock);
  const holds = new LoginHolds(settings.queue.retryDelay, clock);
  const queue = new MailQueue(outbox, courier, settings.queue, environment, holds);
  const mailer = new Mailer({ pipeline, courier, queue, transports, unitOfWork, diversion });
  runtime.shutdown.on('close', () => mailer.close());
  return { mailer, queue };
}
