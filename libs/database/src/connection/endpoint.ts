import type { SqlDriverAdapterFactory } from '@prisma/driver-adapter-utils';
import type { ClientClass, ConnectionSettings } from '../database.options.js';
import type { DatabaseDriver } from '../drivers/driver.js';
import { openDriver } from '../drivers/open-driver.js';
import { sealTransactions } from '../drivers/seal-transactions.js';
import type { PrismaLike } from './operation.js';

/** One server, or the embedded database, with a Prisma client of its own. */
export class Endpoint {
  private constructor(
    readonly driver: DatabaseDriver,
    readonly client: PrismaLike,
  ) {}

  /** The writer, or the replica at `replicaUrl`. It does not wait for a server to answer. */
  static async open(
    Client: ClientClass,
    settings: ConnectionSettings,
    replicaUrl?: string,
  ): Promise<Endpoint> {
    const driver =
      settings.adapter && !replicaUrl
        ? ownDriver(settings.adapter as SqlDriverAdapterFactory)
        : await openDriver(replicaUrl ?? settings.url, settings);
    try {
      const client = new Client({
        ...settings.clientOptions,
        adapter: sealTransactions(driver.adapter),
        transactionOptions: {
          maxWait: settings.connectTimeoutMs,
          timeout: settings.transactionTimeoutMs,
          isolationLevel: settings.isolation,
        },
      } as never);
      return new Endpoint(driver, (settings.extend?.(client as never) ?? client) as PrismaLike);
    } catch (error) {
      await driver.close();
      throw error;
    }
  }

  async ping(): Promise<void> {
    await this.client.$queryRawUnsafe('SELECT 1');
  }

  async close(): Promise<void> {
    await this.client.$disconnect().finally(() => this.driver.close());
  }
}

function ownDriver(adapter: SqlDriverAdapterFactory): DatabaseDriver {
  return { label: adapter.adapterName, isEmbedded: false, adapter, close: () => Promise.resolve() };
}
