import { Socket, type NetConnectOpts } from 'node:net';
import type { Client, QueryConfig, QueryResult } from 'pg';
import { DatabaseUnavailableError } from '../../errors.js';
import { requestCancel } from './cancel-request.js';
import { backendKeyOf, type BackendKey } from './pg-internals.js';
import type { PostgresConfig } from './postgres-config.js';
import { prepareSession, type SessionFacts } from './session-setup.js';

/** How long a server has to stop a statement, or to say goodbye, before its socket is closed. */
const GRACE_MS = 1000;
/** A cancel that overtakes its statement does nothing, so it is repeated. */
const CANCEL_INTERVAL_MS = 250;

/** One session on the server. Its statements end at their deadline, on the server too. */
export class PostgresConnection {
  readonly client: Client;
  facts!: SessionFacts;
  readonly #socket = new Socket();
  #key!: BackendKey;
  #isLost = false;
  #wasCancelled = false;
  #stopStatement: ((reason: string) => void) | undefined;

  private constructor(
    Base: typeof Client,
    private readonly config: PostgresConfig,
  ) {
    this.client = new Base({ ...config.client(), stream: () => this.#socket });
    const lose = (): void => void (this.#isLost = true);
    this.client.on('error', lose).on('end', lose);
  }

  static async open(Base: typeof Client, config: PostgresConfig): Promise<PostgresConnection> {
    const connection = new PostgresConnection(Base, config);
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
      throw new DatabaseUnavailableError(config.label, error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** A cancel may still be on its way, and would hit the next caller's statement. */
  get isReusable(): boolean {
    return !this.#isLost && !this.#wasCancelled;
  }

  /** Settles only when the statement has ended on the server, or the server is given up. */
  async query(query: QueryConfig | string): Promise<QueryResult> {
    const { queryTimeoutMs, label } = this.config;
    const timers: NodeJS.Timeout[] = [];
    let stoppedFor: string | undefined;
    const stop = (this.#stopStatement = (reason) => {
      if (stoppedFor) return;
      stoppedFor = reason;
      this.#cancel();
      timers.push(
        setInterval(() => this.#cancel(), CANCEL_INTERVAL_MS),
        setTimeout(() => this.#socket.destroy(), GRACE_MS),
      );
    });
    const late = `a statement took longer than ${queryTimeoutMs} ms, and was stopped.`;
    timers.push(setTimeout(stop, queryTimeoutMs, late));
    try {
      return await this.client.query(query);
    } catch (error) {
      if (stoppedFor) throw new DatabaseUnavailableError(label, new Error(stoppedFor));
      // The server closes the session after a fatal error.
      if (/^(57P|08|25P03)/.test(String(Reflect.get(error as object, 'code')))) this.#isLost = true;
      throw this.#isLost ? new DatabaseUnavailableError(label, error) : error;
    } finally {
      this.#stopStatement = undefined;
      timers.forEach(clearTimeout);
    }
  }

  /** Stops the statement under way, if there is one. */
  interrupt(): void {
    this.#stopStatement?.('a statement was stopped, because its transaction had ended.');
  }

  async close(): Promise<void> {
    this.#isLost = true;
    // A silent server never answers the goodbye, and its socket would keep the process alive.
    const timer = setTimeout(() => this.#socket.destroy(), GRACE_MS);
    await this.client.end().finally(() => clearTimeout(timer));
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
