import { UnitOfWorkEndedError } from 'nestjs-rookery/core';
import { errorCode, type Runtime, type Unit } from '#core';
import type { FinishWrapper, SealedTransaction, Transactions } from '#sql';
import type { Endpoint, Interceptor } from './endpoint.js';
import { LaneTicks } from './lane-ticks.js';
import {
  hasNestedWrite,
  isModelWrite,
  type Operation,
  type PrismaLike,
  type PrismaTransactionOptions,
} from './operation.js';
import type { PrismaRequest } from './prisma-internals.js';
import { extensionTransaction } from './prisma-transaction.js';
import { CarriedError } from './translate-error.js';

/**
 * Sends each query of the writer to the transaction of the code that makes it, whichever client it
 * was made on. Errors stay Prisma's here, since extensions catch them by Prisma's codes.
 */
export class UnitInterceptor implements Interceptor {
  readonly #clients = new WeakMap<SealedTransaction, Promise<PrismaLike>>();
  readonly #ticks = new LaneTicks();

  constructor(
    private readonly writer: Endpoint,
    private readonly transactions: Transactions,
    private readonly runtime: Runtime,
    private readonly written: (write: Operation) => Promise<void>,
  ) {}

  async request(request: PrismaRequest): Promise<unknown> {
    const { operation } = request;
    const { unit } = this.runtime;
    let result: unknown;
    try {
      result = await (unit ? this.#inUnit(request, unit) : this.#alone(request));
    } catch (error) {
      throw error instanceof CarriedError ? error.carried : error;
    }
    if (isModelWrite(operation)) await this.written(operation);
    return result;
  }

  transaction(client: object, work: unknown, options?: PrismaTransactionOptions): Promise<unknown> {
    return extensionTransaction(this.runtime.unitOfWork, client, work, options);
  }

  /** Runs the app's own `$transaction` up to its work, before anything that a savepoint could undo. */
  async wrap(transaction: SealedTransaction, ended: Promise<boolean>): Promise<FinishWrapper> {
    let finish!: (commits: boolean) => void;
    const finished = new Promise<boolean>((resolve) => (finish = resolve));
    void ended.then(finish);
    const { client, settled } = this.writer.attach(transaction, finished);
    this.#clients.set(transaction, client);
    await Promise.race([client, ended]).catch(() => undefined);
    return () => {
      finish(true);
      return Promise.race([settled, ended.then(() => undefined)]);
    };
  }

  #alone(request: PrismaRequest): Promise<unknown> {
    const lane = request.operation.method.startsWith('findUnique') && this.transactions.lane();
    if (!lane || lane === 'app') return request.send();
    return this.#ticks.next(lane).then(() => request.send());
  }

  #inUnit(request: PrismaRequest, unit: Unit): Promise<unknown> {
    const level = this.transactions.levelOf(unit);
    return level.run(async (transaction) => {
      const { transactionClients: shared } = this.writer;
      try {
        if (shared) return await shared.lend(transaction, (client) => request.send(client));
        let client = this.#clients.get(transaction);
        client ??= this.writer.attach(transaction, level.transaction.ended).client;
        this.#clients.set(transaction, client);
        return await request.send(await client);
      } catch (error) {
        // Prisma's word for a transaction that has ended.
        if (errorCode(error) === 'P2028') {
          throw unit.failure ? unit.failure.error : new UnitOfWorkEndedError();
        }
        // Its first statements may have been made, and an extension may hide the error.
        const { operation } = request;
        if (isModelWrite(operation) && hasNestedWrite(operation)) {
          level.fail(this.writer.translate(error, operation.model));
        }
        throw error;
      }
    });
  }
}
