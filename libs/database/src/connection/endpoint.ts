import type { SqlDriverAdapterFactory } from '@prisma/driver-adapter-utils';
import { OptionsError } from 'nestjs-rookery/core';
import { checkPeerVersion, errorMessage, type Runtime } from '#core';
import { DatabaseError } from 'nestjs-rookery/sql';
import type { DatabaseDriver, SealedTransaction } from '#sql';
import { adapterDriver } from '../adapters/adapter.driver.js';
import { openPrismaDriver } from '../adapters/open-prisma-driver.js';
import type { PrismaDriver } from '../adapters/prisma-adapter.js';
import type { PrismaClientClass } from '../database.options.js';
import type { ConnectionSettings } from '../database.settings.js';
import type { PrismaLike, PrismaTransactionOptions } from './operation.js';
import { PrismaBridge, type Attached } from './prisma-bridge.js';
import {
  interceptRequests,
  schemaTextOf,
  unsupportedPrisma,
  type PrismaRequest,
} from './prisma-internals.js';
import { TransactionClients } from './transaction-clients.js';
import { translateError } from './translate-error.js';

const PASS_OPTIONS =
  "Remove its constructor, or pass its one argument on to super(). Set 'url', 'adapter' and " +
  "'clientOptions' on the module instead.";

/** What becomes of the queries and transactions of an endpoint's clients. */
export interface Interceptor {
  request(request: PrismaRequest): Promise<unknown>;
  /** Undefined leaves the transaction to Prisma. */
  transaction(
    client: object,
    work: unknown,
    options?: PrismaTransactionOptions,
  ): Promise<unknown> | undefined;
}

/** One server, or the embedded database, with a Prisma client of its own. */
export class Endpoint {
  readonly driver: DatabaseDriver;
  /** With the app's extensions. */
  readonly client: PrismaLike;
  /** Without one, the client works as Prisma's own does. */
  interceptor: Interceptor | undefined;
  readonly bridge: PrismaBridge;
  /** Whether the app's class or an extension has put its own `$transaction` around Prisma's. */
  readonly wrapsTransactions: boolean;
  /** Undefined if the app logs queries, since that log should show where each unit ends. */
  readonly transactionClients: TransactionClients | undefined;
  readonly #plain: PrismaLike;

  private constructor(
    database: PrismaDriver,
    private readonly Client: PrismaClientClass,
    private readonly settings: ConnectionSettings,
    runtime: Runtime,
  ) {
    this.driver = database.driver;
    this.bridge = new PrismaBridge(database, runtime);
    const plain = (this.#plain = construct(Client, this.bridge, settings) as PrismaLike);
    const start = Reflect.get<PrismaLike, '$transaction'>(plain, '$transaction');
    const interceptor = (): Interceptor | undefined =>
      this.bridge.isAttaching ? undefined : this.interceptor;
    // Extended clients inherit both from the plain one.
    interceptRequests(plain, (request) => interceptor()?.request(request) ?? request.send());
    plain.$transaction = function (this: PrismaLike, work, options) {
      return interceptor()?.transaction(this, work, options) ?? start.call(this, work, options);
    };
    this.client = (settings.extend?.(plain as never) ?? plain) as PrismaLike;
    this.wrapsTransactions =
      start !== prismaTransactionOf(Client) || this.client.$transaction !== plain.$transaction;
    if (!this.wrapsTransactions && !logsQueries(settings.clientOptions?.log)) {
      const begin = this.client.$transaction.bind(this.client);
      this.transactionClients = new TransactionClients(this.bridge, begin);
    }
  }

  /** The writer, or the replica at `replicaUrl`. It does not wait for a server to answer. */
  static async open(
    Client: PrismaClientClass,
    settings: ConnectionSettings,
    runtime: Runtime,
    replicaUrl?: string,
  ): Promise<Endpoint> {
    checkPeerVersion(settings.owner, '@prisma/client');
    const database =
      settings.adapter && !replicaUrl
        ? adapterDriver(settings.adapter as SqlDriverAdapterFactory)
        : await openPrismaDriver(replicaUrl ?? settings.url, settings);
    try {
      return new Endpoint(database, Client, settings, runtime);
    } catch (error) {
      await database.driver.close();
      throw error;
    }
  }

  /** One of Rookery's errors where there is one, in the names of the client's schema. */
  translate(error: unknown, model?: string): unknown {
    return this.driver.translate(translateError(error, this.driver.label, model, this.client));
  }

  async ping(): Promise<void> {
    await this.driver.ping();
  }

  /** Gives a client whose queries go to `transaction` until it has `ended`. */
  attach(transaction: SealedTransaction, ended: Promise<boolean>): Attached {
    const { bridge, client } = this;
    return bridge.attach(client.$transaction.bind(client), bridge.open(transaction), ended);
  }

  /** Stops the boot unless the client's queries reach our driver, and can be sent to a transaction. */
  async verify(): Promise<void> {
    await this.#plain.$connect();
    if (!this.bridge.isUsed) {
      const problem = `${this.Client.name} connects through an adapter of its own. ${PASS_OPTIONS}`;
      throw new OptionsError(this.settings.owner, problem, 'client');
    }
    schemaTextOf(this.#plain);
    const answer = 7;
    const standIn = {
      queryRaw: () => Promise.reject(unsupportedPrisma()),
      executeRaw: () => Promise.resolve(answer),
      rollback: () => Promise.resolve(),
    };
    let end!: (commits: boolean) => void;
    try {
      const ended = new Promise<boolean>((resolve) => (end = resolve));
      const start = prismaTransactionOf(this.Client).bind(this.#plain);
      const client = await this.bridge.attach(start, standIn, ended).client;
      this.interceptor = {
        request: (request) => request.send(client),
        transaction: () => Promise.reject(unsupportedPrisma()),
      };
      if ((await this.#plain.$executeRawUnsafe('SELECT 1')) !== answer) throw unsupportedPrisma();
    } catch (error) {
      throw error instanceof DatabaseError ? error : unsupportedPrisma(error);
    } finally {
      this.interceptor = undefined;
      end(true);
    }
  }

  async close(): Promise<void> {
    await this.#plain.$disconnect().finally(() => this.driver.close());
  }
}

function logsQueries(log: unknown): boolean {
  const levels = Array.isArray(log) ? (log as (string | { level?: string })[]) : [];
  return levels.some((it) => (typeof it === 'string' ? it : it.level) === 'query');
}

/** Prisma's own method, past any that a subclass has put over it. */
function prismaTransactionOf(Client: PrismaClientClass): PrismaLike['$transaction'] {
  let owner = Client.prototype as object;
  while ('$transaction' in Object.getPrototypeOf(owner))
    owner = Object.getPrototypeOf(owner) as object;
  return Reflect.get(owner, '$transaction') as PrismaLike['$transaction'];
}

function construct(
  Client: PrismaClientClass,
  adapter: object,
  settings: ConnectionSettings,
): object {
  const transactionOptions = {
    maxWait: settings.connectTimeoutMs,
    timeout: settings.transactionTimeoutMs,
    isolationLevel: settings.isolation,
  };
  try {
    return new Client({ ...settings.clientOptions, adapter, transactionOptions } as never);
  } catch (error) {
    // Prisma's own complaints are about the options, and say what to do.
    if ((error as Error).name.startsWith('Prisma')) throw error;
    const problem =
      `${Client.name} is given Prisma's options and no injected service, and failed: ` +
      `${errorMessage(error)}. ${PASS_OPTIONS}`;
    throw new OptionsError(settings.owner, problem, 'client');
  }
}
