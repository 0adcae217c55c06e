import { bindValues } from './bind-values.js';
import type { MysqlClient, ResultHeader } from './mysql-client.js';
import type { MysqlConnection } from './mysql-connection.js';
import { unlessUnknownSetting } from './mysql-errors.js';
import { headOf } from './mysql-syntax.js';
import { hasBackslashEscapes, SERVER_MARGIN_MS, statementLimit } from './session-setup.js';

/** Saves a closer look at most statements. */
const SETTING = /sql_mode|time_zone|\bUSE\b/i;
const IN_TRANSACTION = 1;
const AUTOCOMMIT = 2;
/** MySQL's limit also ends connections that rest in the pool, which must close them first. */
const MIN_WAIT_TIMEOUT_SECONDS = 60;

/** A connection, and the settings that its users change on it. */
export class MysqlSession<Native = unknown> {
  #isSpoiled = false;
  #isUtc: boolean;
  #isSwitchedToUtc = false;
  #backslashEscapes: boolean | undefined;
  #idleLimit: number | 'DEFAULT' = 'DEFAULT';

  constructor(readonly connection: MysqlConnection<Native>) {
    this.#isUtc = connection.facts.isUtc;
    this.#backslashEscapes = connection.facts.backslashEscapes;
  }

  /** Whether one text may hold several statements. */
  get takesScripts(): boolean {
    return Boolean(this.connection.config.parameters.multipleStatements);
  }

  get serverId(): string {
    return this.connection.facts.serverId;
  }

  get isReusable(): boolean {
    return !this.#isSpoiled && !this.connection.isLost;
  }

  /** It has state that the next user must not meet. */
  spoil(): void {
    this.#isSpoiled = true;
  }

  /** Its statements have no deadline from now on, so it is closed after this use. */
  async liftDeadline(): Promise<void> {
    const { connection } = this;
    if (connection.isPatient) return;
    this.spoil();
    await this.command(`SET ${statementLimit(connection.facts.isMariaDb)} = DEFAULT`).catch(
      unlessUnknownSetting,
    );
    connection.isPatient = true;
  }

  /** Sends a statement without values or rows. */
  command(sql: string): Promise<[ResultHeader, undefined]> {
    return this.connection.run(
      (client) => client.query({ sql }) as Promise<[ResultHeader, undefined]>,
    );
  }

  /** Runs a statement with `$1`-style values, in UTC. */
  async query<Row>(
    text: string,
    values: readonly unknown[] = [],
  ): Promise<{ rows: Row[]; rowCount: number }> {
    const sql = bindValues(text, values, this.#backslashEscapes ?? (await this.backslashEscapes()));
    if (!this.#isUtc) await this.#switchZone(true);
    this.#noteSettings(text);
    const [result, fields] = await this.connection
      .run((client) => client.query({ sql, timezone: 'Z', supportBigNumbers: true }))
      .catch((error: unknown) => {
        // The values may be secret.
        if (Object.hasOwn(error as object, 'sql')) Object.assign(error as object, { sql: text });
        throw error;
      });
    // Of a procedure's results, the first.
    const [first] = Array.isArray(fields) ? (fields as unknown[]) : [null];
    const own = first === undefined || Array.isArray(first) ? (result as unknown[])[0] : result;
    return Array.isArray(own)
      ? { rows: own as Row[], rowCount: own.length }
      : { rows: [], rowCount: (own as ResultHeader).affectedRows };
  }

  /**
   * Runs an ORM's statement, in the server's time zone. In another one, the TIMESTAMP values that
   * the app has stored would read differently.
   */
  native<T>(sql: string, send: (client: MysqlClient<Native>) => Promise<T>): Promise<T> {
    if (this.#isSwitchedToUtc) return this.#switchZone(false).then(() => this.native(sql, send));
    this.#noteSettings(sql);
    return this.connection.run(send);
  }

  async status(): Promise<{ isInTransaction: boolean; autocommits: boolean }> {
    const [{ serverStatus }] = await this.command('DO 0');
    return {
      isInTransaction: (serverStatus & IN_TRANSACTION) > 0,
      autocommits: (serverStatus & AUTOCOMMIT) > 0,
    };
  }

  async backslashEscapes(): Promise<boolean> {
    if (this.#backslashEscapes !== undefined) return this.#backslashEscapes;
    const [rows] = await this.connection.run((client) =>
      client.query({ sql: 'SELECT @@sql_mode AS mode' }),
    );
    return (this.#backslashEscapes = hasBackslashEscapes((rows as [{ mode: string }])[0].mode));
  }

  /** Makes the server end a transaction, and free its locks, if the app freezes or is cut off. */
  limitIdleTransaction(timeoutMs: number): Promise<void> | undefined {
    const { isMariaDb } = this.connection.facts;
    const seconds = Math.ceil((timeoutMs + SERVER_MARGIN_MS) / 1000);
    const least = isMariaDb ? 0 : MIN_WAIT_TIMEOUT_SECONDS;
    const limit = Number.isFinite(seconds) ? Math.max(least, seconds) : 'DEFAULT';
    if (limit === this.#idleLimit) return undefined;
    this.#idleLimit = limit;
    return this.command(
      `SET ${isMariaDb ? 'idle_transaction_timeout' : 'wait_timeout'} = ${limit}`,
    ).then(() => undefined, unlessUnknownSetting);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  async #switchZone(toUtc: boolean): Promise<void> {
    if (this.#isSwitchedToUtc === toUtc) return;
    await this.command(
      toUtc
        ? "SET @rookery_time_zone = @@time_zone, time_zone = '+00:00'"
        : 'SET time_zone = @rookery_time_zone',
    );
    this.#isSwitchedToUtc = toUtc;
  }

  #noteSettings(sql: string): void {
    if (!SETTING.test(sql)) return;
    const head = headOf(sql);
    if (/^USE\b/i.test(head)) this.spoil();
    if (!/^SET\b/i.test(head)) return;
    this.#backslashEscapes = undefined;
    if (/time_zone/i.test(sql)) this.#isUtc = false;
  }
}
