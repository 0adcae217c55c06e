import { DomainEvent } from 'nestjs-rookery/domain';

/** How long customers can see a change of price. */
export const PRICE_HISTORY_MS = 30 * 86_400_000;

@DomainEvent('catalog.price_changed')
export class PriceChanged {
  constructor(
    readonly productId: string,
    /** In cents, as is `price`. */
    readonly formerPrice: number,
    readonly price: number,
    readonly changedAt: Date,
  ) {}
}
