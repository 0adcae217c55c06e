import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Repository } from 'nestjs-rookery/database';
import { PrismaClient } from '../../../database.js';
import type { PricedItem } from '../../catalog/index.js';
import { OrderStatus } from '../entities/order.js';
import type { PurchaseKey } from '../entities/purchase.js';

const { Pending, Settling, Paid, Cancelled } = OrderStatus;

const include = {
  items: { orderBy: { name: 'asc' } },
  attachments: { orderBy: { name: 'asc' } },
} as const;

@Injectable()
export class OrderRepository extends Repository(PrismaClient, 'order') {
  /** Undefined when the customer has used the key. It waits for a transaction that is using it. */
  async open(accountId: string, key?: PurchaseKey): Promise<{ id: string } | undefined> {
    const id = randomUUID();
    // SQL here and for the items, since Prisma compiles a `createMany` anew at each call.
    const added = await this.client.$executeRaw`
      INSERT INTO "Order" (id, "accountId", status, "createdAt", "idempotencyKey", fingerprint)
      VALUES (${id}, ${accountId}, ${Pending.id}, ${new Date()},
        ${key?.idempotencyKey ?? null}, ${key?.fingerprint ?? null})
      ON CONFLICT DO NOTHING`;
    return added > 0 ? { id } : undefined;
  }

  async addItems(orderId: string, items: PricedItem[]): Promise<void> {
    await this.client.$executeRaw`
      INSERT INTO "OrderItem" ("orderId", "productId", name, price, quantity)
      SELECT ${orderId}, * FROM json_to_recordset(${JSON.stringify(items)}::json)
        AS item ("productId" text, name text, price int, quantity int)`;
  }

  /** Paid or cancelled, which is final. Prisma joins the calls of one moment into one query. */
  async isSettled(id: string): Promise<boolean> {
    const order = await this.model.findUnique({ where: { id }, select: { status: true } });
    return order?.status === Paid.id || order?.status === Cancelled.id;
  }

  /** The order with this key. From now on its first request cannot abandon it. */
  async takeOver(accountId: string, { idempotencyKey }: PurchaseKey) {
    const where = { accountId, idempotencyKey };
    await this.updateBy({ ...where, status: Pending.id }, { status: Settling.id });
    return this.model.findFirst({ where, include });
  }

  /** Cancels an order that nobody has taken over, and frees its key for another attempt. */
  async abandon(id: string): Promise<boolean> {
    const changes = { status: Cancelled.id, idempotencyKey: null };
    return (await this.updateBy({ id, status: Pending.id }, changes)) > 0;
  }

  /** Changes the status in one statement if it is one of `from`, and says whether it did. */
  async move(id: string, from: OrderStatus[], to: OrderStatus): Promise<boolean> {
    const status = { in: from.map((allowed) => allowed.id) };
    return (await this.updateBy({ id, status }, { status: to.id })) > 0;
  }

  /** Undefined when the order was settled before. */
  async markPaid(id: string, chargeId: string) {
    const [order] = await this.model.updateManyAndReturn({
      where: { id, status: { in: [Pending.id, Settling.id] } },
      data: { status: Paid.id, chargeId },
      select: { accountId: true },
    });
    return order;
  }

  /** With its items and attachments. Throws when there is no such order. */
  load(where: { id: string }) {
    return this.model.findFirstOrThrow({ where, include });
  }

  /** `load` without the attachments. */
  withItems(id: string) {
    return this.model.findFirstOrThrow({ where: { id }, include: { items: include.items } });
  }

  /** The latest first, without those that were never paid for. */
  async pageOf(accountId: string, after?: string) {
    const { items, next } = await this.page(
      { accountId, status: { not: Cancelled.id } },
      { order: { createdAt: 'desc' }, limit: 100, after },
    );
    const where = { id: { in: items.map(({ id }) => id) } };
    return {
      orders: await this.model.findMany({ where, include, orderBy: { createdAt: 'desc' } }),
      next,
    };
  }
}
