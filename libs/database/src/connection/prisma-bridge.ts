import type { SqlDriverAdapterFactory, Transaction } from '@prisma/driver-adapter-utils';
import { RookeryError } from 'nestjs-rookery/core';
import { isPeerBelow, type Runtime } from '#core';
import type { DatabaseDriver, Statements } from '../../../sql/src/drivers/driver.js';
import type { Lane } from '../../../sql/src/pool/lanes.js';
import { SealedTransaction } from '../../../sql/src/transaction/sealed-transaction.js';
import type { PrismaLike, PrismaTransactionOptions } from './operation.js';
import { CarriedError, serverAnswer, translateError } from './translate-error.js';

/** A unit's transaction keeps its own deadlines, so Prisma's are set as far off as a timer allows. */
const NO_DEADLINES: PrismaTransactionOptions = { maxWait: 2 ** 31 - 1, timeout: 2 ** 31 - 1 };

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
    private readonly driver: DatabaseDriver,
    private readonly runtime: Runtime,
  ) {
    this.provider = driver.provider;
    this.adapterName = driver.adapterName;
    this.lane = () => (runtime.isJob ? 'job' : 'app');
  }

  async connect(): ReturnType<SqlDriverAdapterFactory['connect']> {
    this.isUsed = true;
    const { driver, provider, adapterName } = this;
    const info = await driver.describe();
    return {
      provider,
      adapterName,
      queryRaw: (query) => carry(driver.alone(this.lane(), (it) => it.queryRaw(query))),
      executeRaw: (query) => carry(driver.alone(this.lane(), (it) => it.executeRaw(query))),
      executeScript: () => Promise.reject(new TypeError('The client runs no scripts.')),
      startTransaction: async (isolation) => {
        const { task } = this.runtime;
        if (task instanceof Attachment) {
          const commit = () => Promise.resolve().then(task.onCommit);
          return this.#forPrisma(task.transaction, commit);
        }
        // Prisma's own, for a write of several statements outside any unit.
        const own = new SealedTransaction(
          await carry(driver.begin({ lane: this.lane(), isolation })),
        );
        return this.#forPrisma(own, () => carry(own.commit()));
      },
      ...(info && { getConnectionInfo: () => info }),
      dispose: () => Promise.resolve(),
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
      queryRaw: (query) => carry(transaction.queryRaw(query)),
      executeRaw: (query) => carry(transaction.executeRaw(query)),
      commit,
      rollback: () => transaction.rollback(),
    };
  }
}

function carry<T>(work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => {
    // PGlite's adapter has this kind, which an older Prisma turns into "Unknown error".
    const isUnknownToPrisma =
      serverAnswer(error)?.kind === 'InvalidInputValue' && isPeerBelow('@prisma/client', '7.2.0');
    const cause = isUnknownToPrisma ? translateError(error, 'PostgreSQL') : error;
    throw cause instanceof RookeryError ? new CarriedError(cause) : cause;
  });
}
