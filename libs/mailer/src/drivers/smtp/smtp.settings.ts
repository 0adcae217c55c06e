import { isIP } from 'node:net';
import { types } from 'node:util';
import { Secret } from 'nestjs-rookery/core';
import { TIMER_RANGE, type OptionReader } from '#core';
import type { SmtpEncryption, SmtpOptions, SmtpTlsOptions } from '../../mailer.options.js';
import type { SmtpLogin } from './smtp-login.js';

export type Variables = OptionReader<Record<string, string | undefined>>;

/** The options or the variables, whichever gave a URL. */
export type UrlHolder = Pick<Variables, 'fail'>;

export interface SmtpSettings {
  readonly host: string;
  readonly port: number;
  readonly encryption: SmtpEncryption;
  readonly login: SmtpLogin | undefined;
  readonly acceptTimeoutMs: number | undefined;
  readonly poolSize: number;
  readonly clientName: string | undefined;
  readonly tls: SmtpTlsOptions;
}

/** What a URL or the variables say. Each part is read only when no option replaces it. */
interface SmtpSource {
  host(): string | undefined;
  port(): number | undefined;
  encryption(): SmtpEncryption | undefined;
  username(): string | undefined;
  password(): Secret | undefined;
}

const ENCRYPTIONS = ['tls', 'ssl', 'none'] as const;
const PORTS = { min: 1, max: 65_535 };
const HOST = "a host name without a scheme or port, such as 'smtp.example.com'";

export function readSmtpSettings(
  read: OptionReader<SmtpOptions>,
  source: SmtpSource,
): SmtpSettings {
  const host = (read.string('host') ? read.parse('host', HOST, asHost) : source.host()) ?? '';
  const givenPort = read.integer('port', PORTS) ?? source.port();
  const encryption =
    read.oneOf('encryption', ENCRYPTIONS) ??
    source.encryption() ??
    (givenPort === 465 ? 'ssl' : 'tls');
  const port = givenPort ?? (encryption === 'ssl' ? 465 : 587);
  if (port === 465 && encryption !== 'ssl') {
    read.fail(
      'encryption',
      `is '${encryption}', but port 465 expects 'ssl'. Use 'ssl', or port 587.`,
    );
  }
  const tls = read.child('tls', ['ca', 'servername']);
  const ca = tls.parse('ca', 'the PEM text of certificates, not a path', (value) => {
    const text = types.isUint8Array(value) ? Buffer.from(value).toString() : value;
    return typeof text === 'string' && text.includes('-----BEGIN') ? text : undefined;
  });
  return {
    host,
    port,
    encryption,
    login: readLogin(read, source),
    acceptTimeoutMs: read.period('acceptTimeout', TIMER_RANGE),
    poolSize: read.integer('poolSize', { min: 1 }) ?? 5,
    clientName: read.parse('clientName', HOST, asHost),
    tls: { ca, servername: tls.string('servername') },
  };
}

function readLogin(read: OptionReader<SmtpOptions>, source: SmtpSource): SmtpLogin | undefined {
  const username = read.string('username') || source.username();
  // Not `read.function`, whose error would show a token that was given in place of the function.
  const accessToken = read.parse(
    'accessToken',
    'a function',
    (value) => value,
  ) as SmtpOptions['accessToken'];
  if (accessToken !== undefined) {
    if (typeof accessToken !== 'function') {
      read.fail('accessToken', 'must be a function that returns the current token.');
    }
    if (read.secret('password')) read.fail('accessToken', "cannot be set with 'password'.");
    if (!username) read.fail('username', "is missing. 'accessToken' needs the mailbox's address.");
    return { username, accessToken };
  }
  const password = read.secret('password') ?? source.password();
  if (Boolean(username) !== Boolean(password?.reveal())) {
    const missing = username ? 'password' : 'username';
    read.fail(missing, 'is missing. Give both a username and a password, or neither.');
  }
  return username && password ? { username, password } : undefined;
}

export function smtpVariableSource(variables: Variables): SmtpSource {
  return {
    host: () => variables.parse('MAIL_HOST', HOST, asHost),
    port: () => variables.integer('MAIL_PORT', PORTS),
    encryption: () => variables.parse('MAIL_ENCRYPTION', "'tls', 'ssl' or 'none'", asEncryption),
    username: () => variables.string('MAIL_USERNAME'),
    password: () => variables.secret('MAIL_PASSWORD'),
  };
}

/** A URL is complete: variables meant for another server must not add their password to it. */
export function smtpUrlSource(url: URL, holder: UrlHolder, key: string): SmtpSource {
  const malformed = (): never =>
    holder.fail(
      key,
      'must look like smtp://user:password@host:587?encryption=tls, with the user and the ' +
        'password percent-encoded.',
    );
  const decode = (text: string): string | undefined => {
    try {
      return decodeURIComponent(text) || undefined;
    } catch {
      return malformed();
    }
  };
  const query = /^(?:\?encryption=(\w+))?$/.exec(url.search);
  if (!query || url.hash || url.pathname.length > 1) malformed();
  const named = query?.[1] ? (asEncryption(query[1]) ?? malformed()) : undefined;
  if (url.protocol === 'smtps:' && named && named !== 'ssl') {
    holder.fail(key, `asks for '${named}', but smtps:// means 'ssl'. Start it with smtp://.`);
  }
  const password = decode(url.password);
  return {
    host: () => asHost(url.hostname.replace(/^\[|\]$/g, '')) ?? malformed(),
    port: () => Number(url.port) || undefined,
    encryption: () => named ?? (url.protocol === 'smtps:' ? 'ssl' : undefined),
    username: () => decode(url.username),
    password: () => (password ? new Secret(password) : undefined),
  };
}

function asHost(value: unknown): string | undefined {
  const host = typeof value === 'string' ? value.trim() : '';
  return isIP(host) || /^[\w.-]+$/.test(host) ? host : undefined;
}

function asEncryption(value: unknown): SmtpEncryption | undefined {
  return ENCRYPTIONS.find((name) => name === String(value).trim().toLowerCase());
}
