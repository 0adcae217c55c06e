import { Logger } from '@nestjs/common';
import type { Runtime } from '#core';
import { MailerError } from '../errors.js';
import type { MailDestination } from '../routing/destination.js';
import { DEFAULT_TRANSPORT } from '../routing/routes.js';
import { FolderDriver } from './folder.driver.js';
import { MemoryDriver } from './memory.driver.js';
import { NodemailerDriver } from './nodemailer/nodemailer.driver.js';
import { SmtpPool } from './smtp/smtp-pool.js';
import type { MailDriver, MailTransport, MailTransportResult } from './transport.js';
import { withTimeout } from './with-timeout.js';

/** Nothing connects until the first mail or health check. */
export function openDriver(
  name: string,
  destination: MailDestination,
  timeoutMs: number,
  runtime: Runtime,
): MailDriver {
  switch (destination.kind) {
    case 'smtp':
      return new SmtpPool(destination.smtp, timeoutMs, runtime);
    case 'folder':
      return new FolderDriver(destination.directory);
    case 'memory':
      return new MemoryDriver();
    case 'custom':
      return customDriver(destination.transport, timeoutMs);
    case 'nodemailer':
      return new NodemailerDriver(destination.transport, timeoutMs);
    case 'unset':
      return unsetDriver(name, runtime.environment.name);
  }
}

function customDriver(transport: MailTransport, timeoutMs: number): MailDriver {
  return {
    label: "the app's own transport",
    send: (envelope) =>
      withTimeout(transport(envelope) as Promise<MailTransportResult | undefined>, timeoutMs),
  };
}

function unsetDriver(name: string, environment: string): MailDriver {
  const options = "option 'host', 'url' or 'transport'";
  const problem =
    name === DEFAULT_TRANSPORT
      ? `No mail can be delivered, since ${environment} has no default transport. Set MAIL_HOST or MAIL_URL, or the ${options}.`
      : `The mail transport '${name}' leads nowhere in ${environment}. Set its ${options}.`;
  const fail = (): Promise<never> =>
    Promise.reject(new MailerError(problem, { code: 'mailer.not_configured' }));
  new Logger('Mailer').warn(problem);
  return { label: 'not configured', send: fail, check: fail };
}
