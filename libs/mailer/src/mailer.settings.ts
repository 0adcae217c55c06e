import type { Duration, Environment } from 'nestjs-rookery/core';
import { MAX_TIMER_MS, OptionReader, tryParseDuration } from '#core';
import type { MailerOptions, MailQueueOptions, MailTransformer } from './mailer.options.js';
import {
  toAddress,
  wireAddress,
  type MailAddress,
  type MailAddressInput,
} from './message/address.js';
import { readDkimKeys, type DkimKey } from './pipeline/dkim.js';
import { readRoutes, TRANSPORT_OPTIONS, type MailRoute } from './routing/routes.js';

export interface MailerSettings {
  readonly routes: ReadonlyMap<string, MailRoute>;
  readonly dkim: readonly DkimKey[];
  readonly from: MailAddress | undefined;
  readonly timeoutMs: number;
  readonly maxRetries: number;
  readonly retryDelayMs: number;
  readonly maxBytes: number;
  readonly transformers: readonly MailTransformer[];
  readonly queue: Required<MailQueueOptions>;
}

const OPTIONS = [
  ...TRANSPORT_OPTIONS,
  'transports',
  'dkim',
  'from',
  'timeout',
  'maxRetries',
  'retryDelay',
  'maxSize',
  'transformers',
  'queue',
] as const;
const VARIABLES = 'URL HOST PORT ENCRYPTION USERNAME PASSWORD TIMEOUT FROM_ADDRESS FROM_NAME'
  .split(' ')
  .map((name) => `MAIL_${name}`);

const SENDER = "one address, such as 'Shop <shop@example.com>'";
const TIMEOUT = "seconds or a duration above zero, such as '30s'";

/** Checks the options, and fills their gaps from the `MAIL_*` variables. */
export function readMailerSettings(
  owner: string,
  options: MailerOptions,
  environment: Environment,
): MailerSettings {
  const read = new OptionReader(owner, options, OPTIONS);
  const variables = new OptionReader(
    owner,
    Object.fromEntries(VARIABLES.map((name) => [name, environment.variable(name)])),
  );
  const queue = read.child('queue', ['attempts', 'retryDelay', 'concurrency']);
  const timeoutMs = read.period('timeout') ?? variables.parse('MAIL_TIMEOUT', TIMEOUT, asTimeout);
  return {
    routes: readRoutes(read, variables, environment),
    dkim: readDkimKeys(owner, options.dkim),
    from:
      read.parse('from', SENDER, asSender) ??
      variables.parse('MAIL_FROM_ADDRESS', SENDER, (address) =>
        asSender(address, variables.string('MAIL_FROM_NAME')),
      ),
    timeoutMs: Math.min(timeoutMs ?? 30_000, MAX_TIMER_MS),
    maxRetries: read.integer('maxRetries') ?? 3,
    retryDelayMs: read.duration('retryDelay') ?? 1000,
    maxBytes: read.size('maxSize') ?? 25 * 1024 ** 2,
    transformers: read.parse('transformers', 'a list of functions', asTransformers) ?? [],
    queue: {
      attempts: queue.integer('attempts', { min: 1 }) ?? 15,
      retryDelay: `${queue.duration('retryDelay') ?? 5000}ms` as Duration,
      concurrency: queue.integer('concurrency', { min: 1 }) ?? 5,
    },
  };
}

function asSender(value: unknown, name?: string): MailAddress | undefined {
  const sender = toAddress(value as MailAddressInput, name);
  return wireAddress(sender.address) === undefined ? undefined : sender;
}

function asTimeout(value: unknown): number | undefined {
  const withUnit = String(value).trim().replace(/\d$/, '$&s');
  return tryParseDuration(withUnit) || undefined;
}

function asTransformers(value: unknown): MailTransformer[] | undefined {
  const isValid = Array.isArray(value) && value.every((item) => typeof item === 'function');
  return isValid ? (value as MailTransformer[]) : undefined;
}
