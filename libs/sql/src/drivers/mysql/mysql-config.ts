import type { NetConnectOpts } from 'node:net';
import type { DriverSettings } from '../driver.js';

/** How to reach one MySQL or MariaDB database. */
export interface MysqlConfig {
  /** The module's name, for messages. */
  readonly owner: string;
  readonly label: string;
  readonly address: NetConnectOpts;
  readonly poolSize: number;
  readonly waitTimeoutMs: number;
  readonly connectTimeoutMs: number;
  readonly queryTimeoutMs: number;
  /** The URL's parameters that are for the connector. */
  readonly parameters: Readonly<Record<string, unknown>>;
  /** Whether the option or the parameter `ssl` says if TLS is wanted. */
  readonly hasSslChoice: boolean;
  /** Read anew for each connection, since a password may be a token that expires. */
  client(): Promise<Record<string, unknown>>;
}

/** A connector's pool and timers, whose work is done by ours. */
const OWN_PARAMETERS = new Set([
  'acquireTimeout',
  'connectTimeout',
  'connectionLimit',
  'idleTimeout',
  'initializationTimeout',
  'leakDetectionTimeout',
  'minimumIdle',
  'queryTimeout',
  'socketTimeout',
  // Those of Prisma's own engine, which a URL has if `prisma migrate` reads it too.
  'connect_timeout',
  'connection_limit',
  'pool_timeout',
  'socket_timeout',
]);

const TEXT_PARAMETERS = new Set(['host', 'user', 'password', 'database']);

export function readMysqlConfig(url: URL, settings: DriverSettings): MysqlConfig {
  const { searchParams } = url;
  const number = (name: string): number => Number(searchParams.get(name));
  const parameters = Object.fromEntries(
    [...searchParams]
      .filter(([name, value]) => value !== '' && !OWN_PARAMETERS.has(name))
      // In a URL, the plus of `timezone=+02:00` reads as a space.
      .map(
        ([name, value]) => [name, name === 'timezone' ? value.replace(' ', '+') : value] as const,
      )
      .map(([name, value]) => [name, TEXT_PARAMETERS.has(name) ? value : parseValue(value)]),
  );
  const options = {
    host: url.hostname.replace(/^\[|\]$/g, '') || 'localhost',
    port: url.port || 3306,
    user: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
    ...parameters,
  };
  const path = searchParams.get('socketPath');
  const port = Number(options.port);
  const { ssl, password } = settings;
  return {
    owner: settings.owner,
    label: `MariaDB or MySQL at ${url.host}${url.pathname}`,
    address: path ? { path } : { host: options.host, port, noDelay: true, keepAlive: true },
    poolSize: number('connectionLimit') || settings.poolSize,
    waitTimeoutMs: number('acquireTimeout') || settings.connectTimeoutMs,
    connectTimeoutMs: number('connectTimeout') || settings.connectTimeoutMs,
    queryTimeoutMs: number('queryTimeout') || number('socketTimeout') || settings.queryTimeoutMs,
    parameters,
    hasSslChoice: ssl !== undefined || 'ssl' in parameters,
    client: async () => ({
      ...options,
      port,
      // A copy, since both connectors write to it.
      ...(ssl !== undefined && { ssl: typeof ssl === 'object' ? { ...ssl } : ssl }),
      ...(password !== undefined && {
        password: typeof password === 'function' ? await password() : password,
      }),
    }),
  };
}

function parseValue(text: string): unknown {
  if (!/^(true|false|\d+|[[{].*)$/s.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A `%` that starts no escape stands for itself. */
function decode(text: string): string | undefined {
  return decodeURIComponent(text.replace(/%(?![\da-f]{2})/gi, '%25')) || undefined;
}
