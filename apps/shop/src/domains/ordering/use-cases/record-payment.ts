import { UseCase, type BoundedContext } from 'nestjs-rookery/domain';
import { ReleaseStock } from '../../catalog/index.js';
import { OrderPaid, OrderStatus, type Payment } from '../entities/order.js';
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
    if (payment.outcome === 'paid') {
      const order = await this.orders.markPaid(orderId, payment.chargeId);
      if (order) {
        context.result.addEvent(new OrderPaid(orderId, order.accountId, payment.amount));
        return Paid;
      }
    }
    const isCancelled = await this.#cancel(orderId, payment);
    const { status, items } = await this.orders.withItems(orderId);
    if (isCancelled) await context.handle(ReleaseStock, items);
    return OrderStatus.fromId(status);
  }

  async #cancel(id: string, { outcome }: Payment): Promise<boolean> {
    if (outcome === 'declined') return this.orders.move(id, [Pending, Settling], Cancelled);
    // Once it has been taken over, an earlier or parallel attempt may have been charged.
    return outcome === 'not-sent' && this.orders.abandon(id);
  }
}
