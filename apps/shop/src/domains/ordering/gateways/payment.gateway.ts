import { Injectable, Logger } from '@nestjs/common';
import { HttpClient, Integration, IntegrationError } from 'nestjs-rookery/integration';
import type { Payment } from '../entities/order.js';

@Injectable()
export class PaymentGateway {
  readonly #logger = new Logger(PaymentGateway.name);

  constructor(
    @Integration('payments') private readonly http: HttpClient,
    @Integration('payments', 'currency') private readonly currency: string,
  ) {}

  /** The order's id is the idempotency key, so asking again never charges again. */
  async charge(orderId: string, amount: number, token: string): Promise<Payment> {
    try {
      const data = { amount, currency: this.currency, token };
      const response = await this.http.post('/charges', data, { idempotencyKey: orderId });
      if (response.statusCode === 402) return { outcome: 'declined' };
      const charge = response.ok ? response.json<{ id?: unknown } | undefined>() : undefined;
      if (typeof charge?.id === 'string') return { outcome: 'paid', chargeId: charge.id, amount };
      this.#logger.warn(
        `The charge for ${orderId} got the unexpected answer ${response.statusCode}.`,
      );
      return { outcome: 'unknown' };
    } catch (error) {
      if (!(error instanceof IntegrationError)) throw error;
      this.#logger.warn(`The charge for ${orderId} failed: ${error.message}`);
      return { outcome: error.mayHaveReachedServer ? 'unknown' : 'not-sent' };
    }
  }
}
