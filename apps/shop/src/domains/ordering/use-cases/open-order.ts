import { Config } from 'nestjs-rookery/config';
import type { Duration } from 'nestjs-rookery/core';
import { UseCase, type BoundedContext } from 'nestjs-rookery/domain';
import { Queues } from 'nestjs-rookery/queue';
import { ReserveStock, type Quantity } from '../../catalog/index.js';
import { totalOf } from '../entities/order.js';
import { settlements } from '../entities/queues.js';
import { OrderRepository } from '../repositories/order.repository.js';

export interface Purchase {
  readonly accountId: string;
  readonly items: readonly Quantity[];
  readonly paymentToken: string;
}

/** Reserves the stock, and stores the pending order together with the job that would settle it. */
@UseCase()
export class OpenOrder {
  constructor(
    private readonly orders: OrderRepository,
    private readonly queues: Queues,
    @Config('shop.settleAfter') private readonly settleAfter: Duration,
  ) {}

  async execute({ accountId, items, paymentToken }: Purchase, context: BoundedContext) {
    const priced = await context.handle(ReserveStock, items);
    const { id } = await this.orders.open(accountId, priced);
    await this.queues.dispatch(
      settlements,
      { orderId: id, paymentToken },
      { delay: this.settleAfter },
    );
    return { id, total: totalOf(priced) };
  }
}
