import { randomUUID } from 'node:crypto';

export interface Charge {
  readonly id: string;
  /** The idempotency key. */
  readonly reference: string;
  readonly amount: number;
  readonly currency: string;
  readonly status: 'paid' | 'declined';
}

export type ChargeRequest = Pick<Charge, 'amount' | 'currency'> & { readonly token: string };

const MAX_CHARGES = 100_000;

/** The sandbox's charges, in memory. `tok_ok` pays, and every other token is declined. */
export class Ledger {
  readonly #charges = new Map<string, Charge>();

  /** The same key gives the same charge; undefined when it was used for another amount. */
  charge(reference: string, { amount, currency, token }: ChargeRequest): Charge | undefined {
    const earlier = this.#charges.get(reference);
    if (earlier) {
      return earlier.amount === amount && earlier.currency === currency ? earlier : undefined;
    }

    const status = token === 'tok_ok' ? 'paid' : 'declined';
    const charge = { id: `ch_${randomUUID()}`, reference, amount, currency, status } as const;
    this.#charges.set(reference, charge);
    const [oldest = reference] = this.#charges.keys();
    if (this.#charges.size > MAX_CHARGES) this.#charges.delete(oldest);
    return charge;
  }

  list(): Charge[] {
    return [...this.#charges.values()];
  }
}
