import { UseCase, type BoundedContext } from 'nestjs-rookery/domain';
import { OrderStatus, totalOf } from '../entities/order.js';
import type { DueOrder } from '../entities/queues.js';
import { PaymentGateway } from '../gateways/payment.gateway.js';
import { OrderRepository } from '../repositories/order.repository.js';
import { RecordPayment } from './record-payment.js';

const { Pending, Settling } = OrderStatus;

/** Finishes an order that a crash or a silent provider left pending, by repeating its charge. */
@UseCase({ transactional: false })
export class SettleOrder {
  constructor(
    private readonly orders: OrderRepository,
    private readonly payments: PaymentGateway,
  ) {}

  async execute({ orderId, paymentToken }: DueOrder, context: BoundedContext): Promise<void> {
    // Nearly all are, and reading costs less than the write that takes the order over.
    if (await this.orders.isSettled(orderId)) return;
    if (!(await this.orders.move(orderId, [Pending, Settling], Settling))) return;
    const { items } = await this.orders.withItems(orderId);
    const payment = await this.payments.charge(orderId, totalOf(items), paymentToken);
    if ((await context.handle(RecordPayment, { orderId, payment })) === Settling) {
      throw new Error(`The payment provider has not answered for the order ${orderId}.`);
    }
  }
}
