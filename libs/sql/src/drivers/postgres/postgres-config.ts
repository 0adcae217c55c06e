import type { ClientConfig } from 'pg';
import type { DriverSettings } from '../driver.js';

/** How to reach one PostgreSQL database, and what its sessions need. */
export interface PostgresConfig {
  readonly label: string;
  readonly schema: string | undefined;
  /** False when no ORM needs it, or the URL's own `options` set a time zone. */
  readonly setsUtc: boolean;
  readonly connectTimeoutMs: number;
  readonly queryTimeoutMs: number;
  readonly transactionTimeoutMs: number;
  /** Read anew for each connection, as pg does, so that renewed certificate files are used. */
  client(): ClientConfig;
}

export async function readPostgresConfig(
  text: string,
  url: URL,
  settings: DriverSettings,
): Promise<PostgresConfig> {
  // On use, like pg itself, since an app on another database never needs it.
  const { parse } = await import('pg-connection-string');
  const { searchParams } = url;
  const port = searchParams.get('port') ?? url.port;
  const host = searchParams.get('host') ?? url.hostname;
  const { ssl, password } = settings;
  return {
    label: `PostgreSQL at ${host}${port && `:${port}`}${url.pathname}`,
    schema: searchParams.get('schema') || undefined,
    setsUtc: settings.needsUtc && !/timezone=/i.test(searchParams.get('options') ?? ''),
    connectTimeoutMs: settings.connectTimeoutMs,
    queryTimeoutMs: Number(searchParams.get('query_timeout')) || settings.queryTimeoutMs,
    transactionTimeoutMs: settings.transactionTimeoutMs,
    // Parsed here, since pg lets a `connectionString` replace the options beside it.
    client: () => ({
      keepAlive: true,
      ...(parse(text) as ClientConfig),
      ...(ssl !== undefined && { ssl }),
      ...(password !== undefined && { password }),
      // pg's own timer would give up on a statement without stopping it.
      query_timeout: undefined,
    }),
  };
}
