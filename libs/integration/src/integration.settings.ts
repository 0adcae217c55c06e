import type { Environment } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';
import type { TransportTarget } from './drivers/http-transport.js';
import { chooseProxy } from './drivers/proxy.js';
import type {
  IntegrationAuthFunction,
  IntegrationConnectionOptions,
} from './integration.options.js';
import { flattenFields } from './request/fields.js';
import { addHeaders, headerName, headerValue } from './request/headers.js';
import type { Refuse } from './request/request.options.js';

type Reader = OptionReader<IntegrationConnectionOptions>;

export const CONNECTION_KEYS = [
  'baseUrl',
  'auth',
  'authHeader',
  'headers',
  'query',
  'timeout',
  'retries',
  'retryDelay',
  'maxRetryDelay',
  'circuitBreaker',
  'concurrency',
  'maxQueued',
  'maxResponseSize',
  'maxRedirects',
  'idempotencyHeader',
  'requestIdHeader',
  'proxy',
  'tls',
] as const satisfies (keyof IntegrationConnectionOptions)[];

/** One integration's options, checked and with their defaults. */
export type IntegrationSettings = ReturnType<typeof readIntegrationSettings>;

export function readIntegrationSettings(
  name: string | undefined,
  read: Reader,
  environment: Environment,
) {
  const baseUrl = readBaseUrl(read);
  const target: TransportTarget = {
    integration: name ?? baseUrl.host,
    origin: baseUrl.origin,
    basePath: baseUrl.pathname.replace(/\/$/, ''),
    concurrency: read.integer('concurrency', { min: 1 }) ?? 64,
    proxy: isOff(read, 'proxy') ? undefined : chooseProxy(read, baseUrl, environment),
    tls: readTls(read),
  };
  return {
    target,
    /** What the empty path stands for; unlike `basePath` it keeps a final slash. */
    rootPath: baseUrl.pathname,
    auth: readAuth(read),
    authHeader: readHeaderName(read, 'authHeader') ?? 'authorization',
    idempotencyHeader: readHeaderName(read, 'idempotencyHeader') ?? 'idempotency-key',
    requestIdHeader: isOff(read, 'requestIdHeader')
      ? undefined
      : (readHeaderName(read, 'requestIdHeader') ?? 'x-request-id'),
    headers: addHeaders(
      {
        accept: 'application/json, */*;q=0.8',
        'accept-encoding': 'gzip, deflate, br',
        'user-agent': 'nestjs-rookery',
      },
      raw(read, 'headers'),
      refusal(read, 'headers'),
    ),
    query: flattenFields(raw(read, 'query') ?? {}, refusal(read, 'query')),
    timeoutMs: read.period('timeout') ?? 10_000,
    retries: read.integer('retries') ?? 2,
    backoff: {
      baseMs: read.duration('retryDelay') ?? 200,
      maxMs: read.duration('maxRetryDelay') ?? 5000,
    },
    breaker: isOff(read, 'circuitBreaker') ? undefined : readBreaker(read),
    maxQueued: read.integer('maxQueued') ?? 1000,
    maxResponseSize: read.size('maxResponseSize') ?? 10 * 1024 ** 2,
    maxRedirects: read.integer('maxRedirects') ?? 5,
  };
}

function readBaseUrl(read: Reader): URL {
  const url = read.url('baseUrl', ['https:', 'http:']);
  if (!url) read.fail('baseUrl', "is missing. Give a URL such as 'https://api.example.com'.");
  if (url.username || url.password) {
    read.fail('baseUrl', "must not hold credentials. Give them as auth: 'Basic …'.");
  }
  if (url.search || url.hash) {
    read.fail('baseUrl', "must not have a query or a fragment. Use the option 'query'.");
  }
  return url;
}

function readAuth(read: Reader): string | IntegrationAuthFunction | undefined {
  const given = raw(read, 'auth');
  if (typeof given === 'function') return given as IntegrationAuthFunction;
  const secret = read.secret('auth');
  if (!secret) return undefined;
  return (
    headerValue(secret.reveal().trim()) ||
    read.fail('auth', "must be a header value on one line, such as 'Bearer …', and not empty.")
  );
}

function readBreaker(read: Reader): { failures: number; openForMs: number } {
  const breaker = read.child('circuitBreaker', ['failures', 'openFor']);
  return {
    failures: breaker.integer('failures', { min: 1 }) ?? 5,
    openForMs: breaker.period('openFor') ?? 15_000,
  };
}

function readTls(read: Reader): TransportTarget['tls'] {
  const tls = read.child('tls', ['ca', 'cert', 'key']);
  const [ca, cert, key] = (['ca', 'cert', 'key'] as const).map((part) => {
    const text = tls.secret(part)?.reveal();
    if (text === undefined || text.includes('-----BEGIN ')) return text;
    return tls.fail(part, "must be PEM text, not a file's name. Use readFileSync(file, 'utf8').");
  });
  if (!cert !== !key) read.fail('tls', "needs both 'cert' and 'key', or neither.");
  return { ca, cert, key };
}

function readHeaderName(read: Reader, key: keyof IntegrationConnectionOptions): string | undefined {
  return read.parse(key, "a header's name", (value) =>
    typeof value === 'string' ? headerName(value) : undefined,
  );
}

function isOff(read: Reader, key: keyof IntegrationConnectionOptions): boolean {
  const value = raw(read, key);
  return value === false || value === 'false';
}

function raw(read: Reader, key: keyof IntegrationConnectionOptions): unknown {
  return read.parse(key, 'set or left out', (value) => value);
}

function refusal(read: Reader, key: keyof IntegrationConnectionOptions): Refuse {
  return (problem) => read.fail(key, `is wrong: ${problem}`);
}
