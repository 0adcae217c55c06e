import { Socket, type NetConnectOpts } from 'node:net';
import type { Client, QueryConfig, QueryResult } from 'pg';
import { errorCode } from '#core';
import { DatabaseUnavailableError } from '../../errors.js';
import type { DriverConnection, SqlResult, SqlStatement } from '../driver.js';
import { datesAsUtc } from '../utc-dates.js';
import { requestCancel } from './cancel-request.js';
import { backendKeyOf, type BackendKey, type Forerunner, type SendBehind } from './pg-internals.js';
import type { PgAnswer, PgQuery, PgWire } from './pg-wire.js';
import { isPostgresError, isValueCountError } from './postgres-errors.js';
import type { PostgresConfig } from './postgres-config.js';
import { prepareSession, type SessionFacts } from './session-setup.js';
import type { Parsers } from './utc-types.js';

interface Pg {
  readonly Client: typeof Client;
  readonly sendBehind: SendBehind | undefined;
}

interface Running {
  stop?: { readonly reason: string; readonly timers: readonly NodeJS.Timeout[] };
}

/** How long a server has to stop a statement, or to say goodbye, before its socket is closed. */
const GRACE_MS = 1000;
/** A cancel that overtakes its statement does nothing, so it is repeated. */
const CANCEL_INTERVAL_MS = 250;
/** A plan that was made while its table was nearly empty reads all of it, so it must not last. */
const MAX_PLAN_AGE_MS = 2000;

/** One session on the server. Its statements end at their deadline, on the server too. */
export class PostgresConnection implements DriverConnection, PgWire {
  readonly client: Client;
  facts!: SessionFacts;
  /** While it is set, statements have no deadline. */
  isPatient = false;
  /** The code of the last statement's error, if it has failed. */
  refusedWith: string | undefined;
  /** What opens a transaction. It goes with the next statement, which saves a round trip. */
  opening: readonly string[] | undefined;
  readonly #sendBehind: SendBehind | undefined;
  /** When each of the statements that travel with COMMIT was prepared. */
  readonly #prepared = new Map<string, number>();
  readonly #socket = new Socket();
  #key!: BackendKey;
  #isLost = false;
  #wasCancelled = false;
  /** Whether the error of the last statement that failed came from the server. */
  #wasRefused = false;
  #running: Running | undefined;
  /** One timer for all its statements, which is cheaper than one for each. */
  readonly #deadline: NodeJS.Timeout;

  private constructor(
    pg: Pg,
    private readonly config: PostgresConfig,
    private readonly types: Parsers,
  ) {
    this.client = new pg.Client({ ...config.client(), stream: () => this.#socket });
    this.#sendBehind = pg.sendBehind;
    const lose = (): void => void (this.#isLost = true);
    this.client.on('error', lose).on('end', lose);
    const late = `a statement took longer than ${config.queryTimeoutMs} ms, and was stopped.`;
    this.#deadline = setTimeout(
      () => this.isPatient || this.interrupt(late),
      config.queryTimeoutMs,
    ).unref();
  }

  static async open(pg: Pg, config: PostgresConfig, types: Parsers): Promise<PostgresConnection> {
    const connection = new PostgresConnection(pg, config, types);
    const { client } = connection;
    const late = `it did not accept a connection in ${config.connectTimeoutMs} ms.`;
    const timer = setTimeout(
      () => connection.#socket.destroy(new Error(late)),
      config.connectTimeoutMs,
    );
    try {
      await client.connect();
      connection.#key = backendKeyOf(client);
      connection.facts = await prepareSession(client, config, connection.#key);
      return connection;
    } catch (error) {
      connection.#socket.destroy();
      clearTimeout(connection.#deadline);
      throw new DatabaseUnavailableError(config.label, error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** A cancel may still be on its way, and would hit the next caller's statement. */
  get isReusable(): boolean {
    return !this.#isLost && !this.#wasCancelled;
  }

  async query<Row>({ text, values = [], name, isApps }: SqlStatement): Promise<SqlResult<Row>> {
    const { rows, rowCount } = await this.send({
      text,
      values: datesAsUtc(values),
      types: isApps ? this.types.app : this.types.own,
      name: this.facts.isPooled ? undefined : name,
    });
    return { rows: rows as Row[], rowCount: rowCount ?? 0 };
  }

  queryLikePg(query: PgQuery): Promise<PgAnswer> {
    // pg copies a statement that comes as an object, which takes longer than sending it.
    if (!query.name && !query.rowMode && !query.types) return this.send(query.text, query.values);
    return this.send((this.facts.isPooled ? { ...query, name: undefined } : query) as QueryConfig);
  }

  /** Whether `commitWith` may be used. */
  get canCommitWith(): boolean {
    return this.#sendBehind !== undefined && !this.#isLost;
  }

  /** Sends the statements and COMMIT in one round trip, as `DriverTransaction` says. */
  async commitWith(
    statements: readonly SqlStatement[],
    refused: (index: number) => void,
  ): Promise<void> {
    const now = performance.now();
    let written = 0;
    const ahead = statements.map(({ text, values = [], name: given }): Forerunner => {
      // pg keeps its own list of the names that it has prepared.
      const name = given && !this.facts.isPooled ? `${given}_last` : undefined;
      const isKnown = now - (this.#prepared.get(name ?? '') ?? -Infinity) < MAX_PLAN_AGE_MS;
      return {
        text,
        values: datesAsUtc(values),
        prepared: name === undefined ? undefined : { name, isKnown },
        done: () => {
          if (name && !isKnown) this.#prepared.set(name, now);
          written++;
        },
      };
    });
    try {
      await this.send('COMMIT', undefined, ahead);
    } catch (error) {
      if (this.#wasRefused && written < statements.length) refused(written);
      throw error;
    }
  }

  /** Settles only when the statement has ended on the server, or the server is given up. */
  send(
    query: QueryConfig | string,
    values?: readonly unknown[],
    ahead?: readonly Forerunner[],
  ): Promise<QueryResult> {
    const { opening } = this;
    const running: Running = (this.#running = {});
    this.opening = undefined;
    this.refusedWith = undefined;
    this.#deadline.refresh();
    const sent =
      opening || ahead
        ? this.#sendAfter(opening ?? [], ahead ?? [], query, values)
        : this.client.query(query, values as unknown[] | undefined);
    return sent.then(
      (result) => (this.#end(running), result),
      (error: unknown) => {
        this.#end(running);
        throw this.#explain(error, running);
      },
    );
  }

  /** Stops the statement under way, if there is one. */
  interrupt(reason = 'a statement was stopped, because its transaction had ended.'): void {
    const running = this.#running;
    if (!running || running.stop) return;
    this.#cancel();
    const timers = [
      setInterval(() => this.#cancel(), CANCEL_INTERVAL_MS),
      setTimeout(() => this.#socket.destroy(), GRACE_MS),
    ];
    running.stop = { reason, timers };
  }

  async close(): Promise<void> {
    this.#isLost = true;
    clearTimeout(this.#deadline);
    // A silent server never answers the goodbye, and its socket would keep the process alive.
    const timer = setTimeout(() => this.#socket.destroy(), GRACE_MS);
    await this.client.end().finally(() => clearTimeout(timer));
  }

  #end(running: Running): void {
    if (this.#running === running) this.#running = undefined;
    running.stop?.timers.forEach(clearTimeout);
  }

  #explain(error: unknown, { stop }: Running): unknown {
    const { label } = this.config;
    this.#wasRefused = isPostgresError(error);
    if (stop) return new DatabaseUnavailableError(label, new Error(stop.reason));
    this.refusedWith = errorCode(error);
    // The server closes the session after a fatal error.
    if (/^(57P|08|25P03)/.test(this.refusedWith ?? '') && !isValueCountError(error))
      this.#isLost = true;
    return this.#isLost ? new DatabaseUnavailableError(label, error) : error;
  }

  #sendAfter(
    opening: readonly string[],
    ahead: readonly Forerunner[],
    query: QueryConfig | string,
    values: readonly unknown[] | undefined,
  ): Promise<QueryResult> {
    const { client } = this;
    const given: Partial<QueryConfig> = typeof query === 'string' ? {} : query;
    if (this.#sendBehind && (ahead.length > 0 || (values ?? given.values)?.length) && !given.name) {
      const forerunners = [...opening.map((text) => ({ text })), ...ahead];
      return this.#sendBehind(client, forerunners, query, values);
    }
    return client
      .query(opening.join('; '))
      .then(() => client.query(query, values as unknown[] | undefined));
  }

  #cancel(): void {
    this.#wasCancelled = true;
    const { host, port } = this.client;
    // The very address, since a name may stand for several servers.
    const address: NetConnectOpts = host.startsWith('/')
      ? { path: `${host}/.s.PGSQL.${port}` }
      : { host: this.#socket.remoteAddress ?? host, port };
    requestCancel(address, this.#key, GRACE_MS);
  }
}
