import { UseCase, type BoundedContext } from 'nestjs-rookery/domain';
import type { PlacedOrderDto } from '../dto/order.dto.js';
import { OrderStatus, PaymentDeclinedError, PaymentsUnavailableError } from '../entities/order.js';
import { PaymentGateway } from '../gateways/payment.gateway.js';
import { OpenOrder, type Purchase } from './open-order.js';
import { RecordPayment } from './record-payment.js';

/** Two transactions with the charge between them, so that none waits for the network. */
@UseCase({ transactional: false })
export class PlaceOrder {
  constructor(private readonly payments: PaymentGateway) {}

  /** The status is `created` once it is paid, and `ok` while a job has yet to settle it. */
  async execute(purchase: Purchase, context: BoundedContext): Promise<PlacedOrderDto> {
    const { id, total } = await context.handle(OpenOrder, purchase);
    const payment = await this.payments.charge(id, total, purchase.paymentToken);
    const status = await context.handle(RecordPayment, { orderId: id, payment });

    if (status === OrderStatus.Cancelled) {
      throw payment.outcome === 'declined'
        ? new PaymentDeclinedError()
        : new PaymentsUnavailableError();
    }
    if (status === OrderStatus.Paid) context.result.setStatus('created');
    return { id };
  }
}
