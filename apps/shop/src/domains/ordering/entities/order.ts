import { RookeryError } from 'nestjs-rookery/core';
import { defineEnum, DomainEvent, type CaseOf } from 'nestjs-rookery/domain';

export const OrderStatus = defineEnum('order_status', {
  /** Stored, with its stock reserved; the request that placed it is charging it. */
  Pending: { id: 1, code: 'pending' },
  /** A job or a repeated request has taken over, and may charge it at any moment. */
  Settling: { id: 2, code: 'settling' },
  Paid: { id: 3, code: 'paid' },
  Cancelled: { id: 4, code: 'cancelled' },
});

export type OrderStatus = CaseOf<typeof OrderStatus>;

/** What came of asking the provider for a charge. */
export type Payment =
  | { outcome: 'paid'; chargeId: string; amount: number }
  | { outcome: 'declined' }
  /** The provider cannot have seen this request. */
  | { outcome: 'not-sent' }
  /** It may have charged, and its answer is missing. */
  | { outcome: 'unknown' };

/** In cents. */
export function totalOf(items: readonly { price: number; quantity: number }[]): number {
  return items.reduce((sum, { price, quantity }) => sum + price * quantity, 0);
}

@DomainEvent('ordering.order_paid')
export class OrderPaid {
  constructor(
    readonly orderId: string,
    readonly accountId: string,
    readonly total: number,
  ) {}
}

export class PaymentDeclinedError extends RookeryError {
  constructor() {
    super('The payment was declined.', {
      code: 'ordering.payment_declined',
      kind: 'rule-violation',
    });
  }
}

export class PaymentsUnavailableError extends RookeryError {
  constructor() {
    super(
      { en: 'Payments are not available just now. Nothing was charged.' },
      { code: 'ordering.payments_unavailable', kind: 'unavailable' },
    );
  }
}
