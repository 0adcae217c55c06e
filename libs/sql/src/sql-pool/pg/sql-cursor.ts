import type { QueryResult } from 'pg';
import type { Unit } from '#core';
import type { PgQuery } from '../../drivers/postgres/pg-wire.js';
import { InvalidQueryError } from '../../errors.js';
import { uniqueName, type ClientTransaction } from '../client-transaction.js';
import { parseControl } from '../control-statement.js';
import type { PoolSession } from '../pool-session.js';
import { sendOf, stepsOf } from './pg-query.js';

const READS = /^(\s|\(|--[^\n]*\n|\/\*[^]*?\*\/)*(select|values|table|with)\b/i;
const WRITES_IN_WITH =
  /(\bmaterialized|\bas)\s*\(\s*(insert|update|delete|merge)\b|\)\s*(insert|update|delete|merge)\b/i;

/** Reads a statement's rows in parts, by DECLARE and FETCH. Other statements may come in between. */
export class SqlCursor {
  readonly #name = uniqueName();
  readonly #unit: Unit | undefined;
  readonly #own: ClientTransaction | undefined;
  /** All rows of a statement that no cursor can hold, such as an UPDATE … RETURNING. */
  #rows: unknown[] | undefined;
  #last: Promise<unknown>;
  #isOpen = true;

  constructor(
    private readonly session: PoolSession,
    private readonly query: PgQuery,
    private readonly closed?: () => void,
  ) {
    const { runtime, driver } = session.connection;
    const { text, values } = query;
    if (stepsOf(query) ?? parseControl(text)) {
      throw new InvalidQueryError('A cursor takes one statement that returns rows.');
    }
    this.#unit = runtime.unit;
    if (!READS.test(text) || WRITES_IN_WITH.test(text)) {
      this.#rows = [];
      this.#last = this.#send(query).then(({ rows }) => (this.#rows = rows as unknown[]));
    } else {
      // A slow reader must not keep the embedded database's one connection.
      const isHeld = !session.isInTransaction && driver.isEmbedded;
      if (!session.isInTransaction && !isHeld) this.#own = session.beginForCursor();
      const kind = `NO SCROLL CURSOR${isHeld ? ' WITH HOLD' : ''}`;
      this.#last = this.#send({ text: `DECLARE ${this.#name} ${kind} FOR ${text}`, values });
    }
    this.#last.catch(() => this.#fail());
  }

  /** Fewer than `count` rows are the last. After an error, each call rejects with it. */
  read(count: number): Promise<unknown[]> {
    const rows = this.#last.then(() => this.#fetch(Math.max(0, Math.floor(count)) || Infinity));
    (this.#last = rows).catch(() => this.#fail());
    return rows;
  }

  async close(): Promise<void> {
    await this.#last.then(
      () => this.#close(),
      () => undefined,
    );
  }

  /** Its client has been released. A later read must not pass for the end of the rows. */
  abandon(): void {
    const error = new InvalidQueryError("The cursor's client was released before its last row.");
    // At once, since the session takes no statement after its release.
    this.#close().catch(() => undefined);
    (this.#last = Promise.reject(error)).catch(() => undefined);
  }

  async #fetch(count: number): Promise<unknown[]> {
    if (!this.#isOpen) return [];
    const text = `FETCH ${count === Infinity ? 'ALL' : count} FROM ${this.#name}`;
    const rows: unknown[] =
      this.#rows?.splice(0, count) ?? (await this.#send({ ...this.query, text, values: [] })).rows;
    if (rows.length < count) await this.#close();
    return rows;
  }

  async #close(): Promise<void> {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.closed?.();
    if (this.#own) return this.#own.commit();
    if (this.#rows || (this.#unit && (!this.#unit.isOpen || this.#unit.failure))) return;
    // The end of a transaction may have closed it, and an error here would fail the unit.
    const text = `DO $$ DECLARE it refcursor := '${this.#name}'; BEGIN CLOSE it;
      EXCEPTION WHEN invalid_cursor_name THEN NULL; END $$`;
    await this.#send({ text });
  }

  #fail(): Promise<void> | undefined {
    this.#isOpen = false;
    this.closed?.();
    return this.#own?.rollback();
  }

  /** In the unit that has opened it, or in a savepoint of that unit which is reading. */
  #send(query: PgQuery): Promise<QueryResult> {
    const { runtime } = this.session.connection;
    const caller = runtime.unit;
    const unit = this.#unit && caller?.isOpen && caller.isWithin(this.#unit) ? caller : this.#unit;
    const send = sendOf(query);
    const answer =
      this.#own?.run(send) ?? runtime.within(unit, () => this.session.run(query.text, send));
    return answer as Promise<QueryResult>;
  }
}
