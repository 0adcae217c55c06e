import type { SqlDriverAdapterFactory, SqlQuery, Transaction } from '@prisma/driver-adapter-utils';
import { RookeryError } from 'nestjs-rookery/core';
import { MAX_TIMER_MS, type Runtime } from '#core';
import { SealedTransaction, type Lane, type Send, type SqlIsolation } from '#sql';
import type { PrismaDriver, Statements } from '../adapters/prisma-adapter.js';
import type { PrismaLike, PrismaTransactionOptions } from './operation.js';
import { CarriedError, serverAnswer } from './translate-error.js';

/** A unit's transaction keeps its own deadlines, so Prisma's are set as far off as a timer allows. */
const NO_DEADLINES: PrismaTransactionOptions = { maxWait: MAX_TIMER_MS, timeout: MAX_TIMER_MS };

export type OpenTransaction = Statements & Pick<SealedTransaction, 'rollback'>;

export interface Attached {
  /** Its queries go to the transaction. */
  readonly client: Promise<PrismaLike>;
  /** Resolves when Prisma would commit, or to the reason why it will not. */
  readonly settled: Promise<{ error: unknown } | undefined>;
}

/** Marks the one call of Prisma's `$transaction` that takes over a transaction which is open. */
class Attachment {
  constructor(
    readonly transaction: OpenTransaction,
    readonly onCommit: () => void,
  ) {}
}

/** The driver adapter that Prisma is given: it sends Prisma's statements through our driver. */
export class PrismaBridge implements SqlDriverAdapterFactory {
  readonly provider: SqlDriverAdapterFactory['provider'];
  readonly adapterName: string;
  isUsed = false;
  lane: () => Lane;

  constructor(
    private readonly database: PrismaDriver,
    private readonly runtime: Runtime,
  ) {
    this.provider = database.adapter.provider;
    this.adapterName = database.adapter.adapterName;
    this.lane = () => (runtime.isJob ? 'job' : 'app');
  }

  async connect(): ReturnType<SqlDriverAdapterFactory['connect']> {
    this.isUsed = true;
    const { provider, adapterName } = this;
    const { driver, adapter } = this.database;
    const info = await adapter.describe();
    return {
      provider,
      adapterName,
      ...this.#statements((send) => driver.alone(this.lane(), send)),
      executeScript: () => Promise.reject(new TypeError('The client runs no scripts.')),
      startTransaction: async (isolation) => {
        const { task } = this.runtime;
        if (task instanceof Attachment) {
          const commit = () => Promise.resolve().then(task.onCommit);
          return this.#forPrisma(task.transaction, commit);
        }
        // Prisma's own, for a write of several statements outside any unit.
        const own = new SealedTransaction(
          await this.#carry(
            driver.begin({ lane: this.lane(), isolation: isolation as SqlIsolation | undefined }),
          ),
        );
        return this.#forPrisma(this.open(own), () => this.#carry(own.commit()));
      },
      ...(info && { getConnectionInfo: () => info }),
      dispose: () => Promise.resolve(),
    };
  }

  /** A transaction in the form that Prisma's statements take. */
  open(transaction: SealedTransaction): OpenTransaction {
    // An app's own rollback to a savepoint makes the transaction usable again.
    return {
      ...this.#statements((send, { sql }) => transaction.run(send, sql.startsWith('ROLLBACK'))),
      rollback: () => transaction.rollback(),
    };
  }

  /** Whether the calling code runs inside the `start` of `attach`, as an app's wrapper of it does. */
  get isAttaching(): boolean {
    return this.runtime.task instanceof Attachment;
  }

  /** Has Prisma take `transaction` over, until `ended` says whether that is to be committed. */
  attach(
    start: PrismaLike['$transaction'],
    transaction: OpenTransaction,
    ended: Promise<boolean>,
  ): Attached {
    let settle!: (failure?: { error: unknown }) => void;
    const settled: Attached['settled'] = new Promise((resolve) => (settle = resolve));
    const client = new Promise<PrismaLike>((resolve, reject) => {
      const hold = async (client: PrismaLike): Promise<void> => {
        resolve(client);
        if (!(await ended)) throw new Error('The unit of work is rolled back.');
      };
      this.runtime
        .asTask(new Attachment(transaction, settle), async () => start(hold, NO_DEADLINES))
        .catch((error: unknown) => {
          settle({ error });
          throw error;
        })
        .catch(reject);
    });
    return { client, settled };
  }

  #forPrisma(transaction: OpenTransaction, commit: () => Promise<void>): Transaction {
    return {
      provider: this.provider,
      adapterName: this.adapterName,
      options: { usePhantomQuery: true },
      ...transaction,
      commit,
    };
  }

  #statements(run: <T>(send: Send<T>, query: SqlQuery) => Promise<T>): Statements {
    const { adapter } = this.database;
    return {
      queryRaw: (query) =>
        this.#carry(run((it) => adapter.statementsOf(it).queryRaw(query), query)),
      executeRaw: (query) =>
        this.#carry(run((it) => adapter.statementsOf(it).executeRaw(query), query)),
    };
  }

  /** The server's own errors come from what no adapter has sent, such as a commit. */
  #carry<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      const isServers = !serverAnswer(error) && this.database.driver.isRefusal(error);
      throw error instanceof RookeryError || isServers ? new CarriedError(error as Error) : error;
    });
  }
}
