import { isIP } from 'node:net';
import type { Connection, ConnectionOptions, QueryOptions } from 'mysql2';
import { OptionsError } from 'nestjs-rookery/core';
import { loadPeer } from '#core';
import {
  isFormatOption,
  type MysqlAnswer,
  type MysqlRequest,
  type OpenClient,
  type RowSink,
} from './mysql-client.js';
import type { MysqlConfig } from './mysql-config.js';

/** The server allows 16,382 for all its clients, and mysql2 would keep 16,000 for each. */
const MAX_PREPARED_STATEMENTS = 100;

export async function mysql2Client(config: MysqlConfig): Promise<OpenClient<undefined>> {
  const { default: mysql } = await loadPeer(
    'A mysql:// database',
    ['mysql2'],
    () => import('mysql2'),
  );
  // mysql2 would pass over another driver's word for TLS, and connect without it.
  const foreign = Object.keys(config.parameters).find((name) => /^(ssl.+|tls)/i.test(name));
  if (foreign && !config.hasSslChoice) {
    const problem = `mysql2 does not know the URL's '${foreign}'. Use '?ssl=true', or the option 'ssl'.`;
    throw new OptionsError(config.owner, problem, 'url');
  }
  const open: OpenClient<undefined> = async (host) => {
    const given = Object.entries(await config.client());
    const options = Object.fromEntries(given.filter(([name]) => !isFormatOption(name)));
    // Each request has a format of its own, since Rookery and an ORM share the connection.
    const connection = mysql.createConnection({
      maxPreparedStatements: MAX_PREPARED_STATEMENTS,
      ...options,
      ssl: withIdentityCheck(options.ssl, String(options.host)),
      connectTimeout: 0,
      stream: () => host.dial(),
    });
    connection.on('error', host.onLost).on('end', host.onLost);
    await new Promise<void>((resolve, reject) => {
      connection.connect((error) => {
        if (error) reject(error);
        else resolve();
      });
    });
    return {
      native: undefined,
      query: (request) => send(connection, request),
      stream: (request, sink) => stream(connection, request, sink),
      end: () =>
        new Promise((resolve) => {
          connection.end(() => {
            resolve();
          });
        }),
    };
  };
  return Object.assign(open, { helpers: mysql });
}

/** mysql2 takes a certificate for any host unless it is asked to compare. It can compare only names. */
function withIdentityCheck(ssl: unknown, host: string): ConnectionOptions['ssl'] {
  if (!ssl || typeof ssl === 'string') return (ssl as string | false | undefined) || undefined;
  const given = (ssl === true ? {} : ssl) as { rejectUnauthorized?: boolean };
  return { verifyIdentity: given.rejectUnauthorized !== false && !isIP(host), ...given };
}

function optionsOf(connection: Connection, request: MysqlRequest): QueryOptions {
  const { timezone = 'local', stringifyObjects = false, decimalNumbers, jsonStrings } = request;
  // mysql2 reads these from here, for a query's values or in its earlier versions.
  Object.assign(connection.config, { timezone, stringifyObjects, decimalNumbers, jsonStrings });
  return request as QueryOptions;
}

function stream(connection: Connection, request: MysqlRequest, sink: RowSink): Promise<void> {
  return new Promise((resolve, reject) => {
    // A query without a callback is not told when its connection breaks.
    connection.once('error', reject);
    connection
      .query(optionsOf(connection, request))
      .on('fields', sink.fields)
      .on('result', (row) => {
        if (sink.row(row, () => connection.resume())) return;
        connection.pause();
      })
      .on('error', reject)
      .on('end', () => {
        connection.off('error', reject);
        resolve();
      });
  });
}

function send(connection: Connection, request: MysqlRequest): Promise<MysqlAnswer> {
  return new Promise((resolve, reject) => {
    const options = optionsOf(connection, request);
    const done = (error: Error | null, result: unknown, fields: unknown): void => {
      if (error) reject(error);
      else resolve([result, fields]);
    };
    if (request.isPrepared) connection.execute(options, done);
    else if (Object.keys(request).some(isFormatOption)) connection.query(options, done);
    // mysql2 copies a statement that comes as an object, which takes a tenth of its time.
    else connection.query(request.sql, request.values as QueryOptions['values'], done);
  });
}
