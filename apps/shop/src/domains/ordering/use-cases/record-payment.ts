import { UseCase, type BoundedContext } from 'nestjs-rookery/domain';
import { ReleaseStock } from '../../catalog/index.js';
import { OrderPaid, OrderStatus, totalOf, type Payment } from '../entities/order.js';
import { OrderRepository } from '../repositories/order.repository.js';

const { Pending, Settling, Paid, Cancelled } = OrderStatus;

/** The request and the job may both bring the provider's answer. Only the first changes anything. */
@UseCase()
export class RecordPayment {
  constructor(private readonly orders: OrderRepository) {}

  async execute(
    { orderId, payment }: { orderId: string; payment: Payment },
    context: BoundedContext,
  ): Promise<OrderStatus> {
    const hasMoved = await this.#move(orderId, payment);
    const { status, accountId, items } = await this.orders.withItems(orderId);
    if (hasMoved && status === Paid.id) {
      context.result.addEvent(new OrderPaid(orderId, accountId, totalOf(items)));
    }
    if (hasMoved && status === Cancelled.id) await context.handle(ReleaseStock, items);
    return OrderStatus.fromId(status);
  }

  async #move(id: string, payment: Payment): Promise<boolean> {
    switch (payment.outcome) {
      case 'paid':
        return this.orders.move(id, [Pending, Settling], Paid, payment.chargeId);
      case 'declined':
        return this.orders.move(id, [Pending, Settling], Cancelled);
      case 'not-sent':
        // Once it has been taken over, an earlier or parallel attempt may have been charged.
        return this.orders.abandon(id);
      case 'unknown':
        return false;
    }
  }
}
