import { isPromise } from 'node:util/types';
import type { TaggedCache } from 'nestjs-rookery/core';
import { errorCode, type Runtime, type Unit } from '#core';
import { DatabaseUnavailableError, type DatabaseDiagnostic } from 'nestjs-rookery/sql';
import { queries, SqlConnection, Transactions, type DatabaseDriver, toQuestionMarks } from '#sql';
import type { ConnectionSettings } from '../database.settings.js';
import { ambientClient, type Router } from './ambient-client.js';
import { assertCriteria } from './criteria.js';
import type { Endpoint } from './endpoint.js';
import {
  invoke,
  isModelWrite,
  isRead,
  type Operation,
  type PrismaTransactionOptions,
} from './operation.js';
import { appTransaction } from './prisma-transaction.js';
import { QueryCache } from './query-cache.js';
import { readOnReplica, ReplicaInterceptor } from './replica.interceptor.js';
import type { ReplicaSet } from './replica-set.js';
import { translateError } from './translate-error.js';
import { UnitInterceptor } from './unit.interceptor.js';

/** Sends each call on the injected client to a replica, or to the writer in its unit of work. */
export class Connection implements Router {
  readonly client: object;
  readonly cache: QueryCache;
  readonly driver: DatabaseDriver;
  readonly transactions: Transactions;
  readonly sql: SqlConnection;
  #avoidReplicas = false;

  constructor(
    private readonly settings: ConnectionSettings,
    private readonly writer: Endpoint,
    private readonly replicas: ReplicaSet | undefined,
    private readonly runtime: Runtime,
    cache: TaggedCache | undefined,
  ) {
    const { driver, client } = writer;
    this.driver = driver;
    this.client = ambientClient(client, this);
    this.cache = new QueryCache(settings.name, settings.cachedModels, cache);
    this.transactions = new Transactions(driver, settings, runtime);
    this.transactions.translate = (error) => writer.translate(error);
    this.transactions.noteWrite = () => replicas?.noteWrite();
    this.sql = new SqlConnection(this.transactions, runtime);
    writer.bridge.lane = () => this.transactions.lane();
    const interceptor = new UnitInterceptor(writer, this.transactions, runtime, (write) =>
      this.#written(write),
    );
    writer.interceptor = interceptor;
    if (writer.wrapsTransactions) this.transactions.wrap = interceptor.wrap.bind(interceptor);
    for (const replica of replicas?.replicas ?? []) {
      replica.interceptor = new ReplicaInterceptor(writer, runtime);
    }
  }

  prepare(operation: Operation): () => Promise<unknown> {
    const { runtime } = this;
    const written = runtime.unit;
    const avoidReplicas = this.#avoidReplicas;
    return () => {
      // A savepoint that awaits a query of its unit has the connection, so it takes the query.
      const awaiting: Unit | undefined = this.runtime.unit;
      const unit = written && awaiting?.isWithin(written) ? awaiting : written;
      return runtime.within(unit, () => this.#execute(operation, unit, avoidReplicas));
    };
  }

  callExtension(operation: Operation): unknown {
    if (!this.settings.allowUndefinedInWhere) assertCriteria(operation);
    const result: unknown = invoke(this.writer.client, operation);
    if (!isPromise(result) || Object.keys(result).length > 0) return result;
    const { unit } = this.runtime;
    if (unit?.isOpen && !unit.failure) this.transactions.levelOf(unit).watch(result);
    return result.then(
      // It may have written by raw SQL.
      (value) => this.#written(operation).then(() => value),
      (error: unknown) => {
        throw this.writer.translate(error, operation.model);
      },
    );
  }

  /** Sends to the writer the reads that `work` makes before its first `await`. */
  onWriter<T>(work: () => T): T {
    this.#avoidReplicas = true;
    try {
      return work();
    } finally {
      this.#avoidReplicas = false;
    }
  }

  transaction(client: object, work: unknown, options?: PrismaTransactionOptions): Promise<unknown> {
    return appTransaction(this.runtime.unitOfWork, client, work, options);
  }

  /** The app's own SQL, in the caller's transaction if there is one. */
  async query<Row>(text: string, values: readonly unknown[]): Promise<Row[]> {
    const { sql, values: bound } =
      this.sql.dialect === 'mysql' ? toQuestionMarks(text, values) : { sql: text, values };
    const args = [sql, ...(bound as unknown[])];
    const operation = { model: undefined, method: '$queryRawUnsafe', args, relations: [] };
    this.replicas?.noteWrite();
    return (await this.#send(operation, this.runtime.unit)) as Row[];
  }

  async #execute(
    operation: Operation,
    unit: Unit | undefined,
    avoidReplicas: boolean,
  ): Promise<unknown> {
    const { model, method } = operation;
    const { name, allowUndefinedInWhere } = this.settings;
    const start = queries.hasSubscribers ? performance.now() : undefined;
    try {
      if (model && !allowUndefinedInWhere) assertCriteria(operation);
      if (!isRead(operation)) return await this.#write(operation, unit);
      return await (unit || avoidReplicas ? this.#send(operation, unit) : this.#read(operation));
    } finally {
      if (start !== undefined) {
        const durationMs = performance.now() - start;
        queries.publish({
          type: 'query',
          connection: name,
          model,
          method,
          durationMs,
        } satisfies DatabaseDiagnostic);
      }
    }
  }

  async #write(operation: Operation, unit: Unit | undefined): Promise<unknown> {
    this.replicas?.noteWrite();
    const result = await this.#send(operation, unit);
    // The interceptor reports writes to models. An extension may have turned one into raw SQL.
    if (!operation.model || this.settings.extend) await this.#written(operation);
    return result;
  }

  async #written(write: Operation): Promise<void> {
    const { unit, unitOfWork } = this.runtime;
    this.replicas?.noteWrite();
    // A write that nobody awaited may finish while its unit commits.
    if (unit?.isOpen) await this.cache.invalidate(write);
    else await unitOfWork.outside(() => this.cache.invalidate(write));
  }

  async #read(operation: Operation): Promise<unknown> {
    const replica = this.replicas?.pick();
    if (!replica) return this.#send(operation, undefined);
    try {
      return await readOnReplica(replica, operation, this.runtime);
    } catch (cause) {
      const error = translateError(cause, replica.driver.label, operation.model);
      if (!(error instanceof DatabaseUnavailableError)) throw error;
      this.replicas?.markDown(replica, error);
      return this.#send(operation, undefined);
    }
  }

  #send(operation: Operation, unit: Unit | undefined): Promise<unknown> {
    const level = unit && this.transactions.levelOf(unit);
    const send = async (): Promise<unknown> => {
      try {
        return await invoke(this.writer.client, operation);
      } catch (cause) {
        const error = this.writer.translate(cause, operation.model);
        // PostgreSQL gives up a transaction at its first error, and answers COMMIT with a rollback.
        const foundNothing = errorCode(cause) === 'P2025' && !isModelWrite(operation);
        if (!foundNothing) level?.fail(error);
        throw error;
      }
    };
    const result = send();
    level?.watch(result);
    return result;
  }
}
