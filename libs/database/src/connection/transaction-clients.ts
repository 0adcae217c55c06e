import { setTimeout } from 'node:timers';
import type { SealedTransaction } from '#sql';
import type { PrismaLike } from './operation.js';
import type { OpenTransaction, PrismaBridge } from './prisma-bridge.js';

/** Prisma has a timer for each, which must not keep a quiet process alive. */
const MAX_IDLE_MS = 1000;

/** A transaction client of Prisma's, whose statements go to `target`. */
class Carrier {
  readonly client: Promise<PrismaLike>;
  end!: (commits: true) => void;
  requests = 0;
  hasFailed = false;

  constructor(
    bridge: PrismaBridge,
    start: PrismaLike['$transaction'],
    public target: OpenTransaction,
  ) {
    const transaction: OpenTransaction = {
      queryRaw: (query) => this.target.queryRaw(query),
      executeRaw: (query) => this.target.executeRaw(query),
      rollback: () => Promise.resolve(),
    };
    const ended = new Promise<boolean>((resolve) => (this.end = resolve));
    this.client = bridge.attach(start, transaction, ended).client;
  }
}

/**
 * Lends Prisma's transaction clients to one transaction after another, since making one costs as
 * much as a query. Requests that overlap in a transaction share one, so Prisma can merge them.
 */
export class TransactionClients {
  readonly #lent = new Map<SealedTransaction, Carrier>();
  readonly #idle: Carrier[] = [];
  #isSweepDue = false;

  constructor(
    private readonly bridge: PrismaBridge,
    private readonly start: PrismaLike['$transaction'],
  ) {}

  /** `send` makes one request, and settles when that has. */
  async lend<T>(
    transaction: SealedTransaction,
    send: (client: PrismaLike) => Promise<T>,
  ): Promise<T> {
    const carrier = this.#lent.get(transaction) ?? this.#take(transaction);
    carrier.requests++;
    try {
      return await send(await carrier.client);
    } catch (error) {
      carrier.hasFailed = true;
      throw error;
    } finally {
      if (--carrier.requests === 0) this.#takeBack(transaction, carrier);
    }
  }

  #take(transaction: SealedTransaction): Carrier {
    const target = this.bridge.open(transaction);
    const carrier = this.#idle.pop() ?? new Carrier(this.bridge, this.start, target);
    carrier.target = target;
    this.#lent.set(transaction, carrier);
    return carrier;
  }

  #takeBack(transaction: SealedTransaction, carrier: Carrier): void {
    this.#lent.delete(transaction);
    // A request that has failed may still send statements, which must not reach another unit.
    if (carrier.hasFailed) {
      carrier.end(true);
      return;
    }
    this.#idle.push(carrier);
    if (this.#isSweepDue) return;
    this.#isSweepDue = true;
    setTimeout(() => {
      this.#isSweepDue = false;
      for (const idle of this.#idle.splice(0)) idle.end(true);
    }, MAX_IDLE_MS).unref();
  }
}
