import { Injectable } from '@nestjs/common';
import { Repository } from 'nestjs-rookery/database';
import type { CaseOf } from 'nestjs-rookery/domain';
import { PrismaClient } from '../../../database.js';
import type { PricedItem } from '../../catalog/index.js';
import { OrderStatus } from '../entities/order.js';

type Status = CaseOf<typeof OrderStatus>;

const include = {
  items: { orderBy: { name: 'asc' } },
  attachments: { orderBy: { name: 'asc' } },
} as const;

@Injectable()
export class OrderRepository extends Repository(PrismaClient, 'order') {
  open(accountId: string, items: PricedItem[]) {
    return this.model.create({
      data: { accountId, status: OrderStatus.Pending.id, items: { createMany: { data: items } } },
    });
  }

  /** Changes the status in one statement if it is one of `from`, and says whether it did. */
  async move(id: string, from: Status[], to: Status, chargeId?: string): Promise<boolean> {
    const status = { in: from.map((allowed) => allowed.id) };
    return (await this.updateBy({ id, status }, { status: to.id, chargeId })) > 0;
  }

  /** Another person's order is not found, like one that does not exist. */
  load(where: { id: string; accountId?: string }) {
    return this.model.findFirstOrThrow({ where, include });
  }

  /** The latest first, without those that were never paid for. */
  async pageOf(accountId: string, after?: string) {
    const { items, next } = await this.page(
      { accountId, status: { not: OrderStatus.Cancelled.id } },
      { order: { createdAt: 'desc' }, limit: 100, after },
    );
    const where = { id: { in: items.map(({ id }) => id) } };
    return {
      orders: await this.model.findMany({ where, include, orderBy: { createdAt: 'desc' } }),
      next,
    };
  }
}
