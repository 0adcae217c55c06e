import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Environment } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';
import {
  readSmtpSettings,
  smtpUrlSource,
  smtpVariableSource,
  type SmtpSettings,
  type Variables,
} from '../drivers/smtp/smtp.settings.js';
import type { MailTransport, NodemailerTransport } from '../drivers/transport.js';
import type { MailTransportOptions } from '../mailer.options.js';

export type MailDestination =
  | { readonly kind: 'smtp'; readonly smtp: SmtpSettings }
  | { readonly kind: 'folder'; readonly directory: string }
  | { readonly kind: 'custom'; readonly transport: MailTransport }
  | { readonly kind: 'nodemailer'; readonly transport: NodemailerTransport }
  | { readonly kind: 'memory' | 'unset' };

type TransportReader = OptionReader<MailTransportOptions>;

// In nodemailer, an option of this name holds the server's settings or its URL.
const TRANSPORT_HINT =
  "a function or a nodemailer transport (for an SMTP server, set 'host' or 'url' in its place)";

/** Where mail goes: by the options, else by the variables, else by the environment's name. */
export function readDestination(
  read: TransportReader,
  variables: Variables,
  environment: Environment,
): MailDestination {
  const transport = read.parse('transport', TRANSPORT_HINT, asTransport);
  const url = read.secret('url');
  const host = read.string('host');
  if (transport && (url ?? host)) read.fail('transport', "cannot be set with 'url' or 'host'.");
  if (url && host) read.fail('url', "cannot be set with 'host'. Keep one of them.");
  if (transport) return transport;
  if (url) return fromUrl(read, read, 'url');

  const variableHost = variables.string('MAIL_HOST');
  if (!host && variables.secret('MAIL_URL')) {
    if (variableHost) variables.fail('MAIL_URL', 'cannot be set with MAIL_HOST. Keep one of them.');
    return fromUrl(read, variables, 'MAIL_URL');
  }
  if (host || variableHost) {
    return { kind: 'smtp', smtp: readSmtpSettings(read, smtpVariableSource(variables)) };
  }
  if (environment.isDevelopment) {
    return { kind: 'folder', directory: join(environment.dataDirectory, 'mail') };
  }
  return { kind: environment.isTesting ? 'memory' : 'unset' };
}

function asTransport(value: unknown): MailDestination | undefined {
  if (typeof value === 'function') return { kind: 'custom', transport: value as MailTransport };
  const { sendMail, send } = (value ?? {}) as Record<string, unknown>;
  if (typeof (sendMail ?? send) !== 'function') return undefined;
  return { kind: 'nodemailer', transport: value as NodemailerTransport };
}

function fromUrl<Holder extends object>(
  read: TransportReader,
  holder: OptionReader<Holder>,
  key: keyof Holder & string,
): MailDestination {
  const url = holder.url(key, ['smtp:', 'smtps:', 'file:', 'memory:']) as URL;
  if (url.protocol === 'memory:') return { kind: 'memory' };
  if (url.protocol !== 'file:') {
    return { kind: 'smtp', smtp: readSmtpSettings(read, smtpUrlSource(url, holder, key)) };
  }
  // From the text, since URL would read `file:./mail` as `/mail`.
  const path = holder.secret(key)?.reveal().trim().slice('file:'.length) ?? '';
  if (path === '' || url.host) holder.fail(key, "must name a folder, as in 'file:./var/mail'.");
  return { kind: 'folder', directory: path.startsWith('//') ? fileURLToPath(url) : resolve(path) };
}
