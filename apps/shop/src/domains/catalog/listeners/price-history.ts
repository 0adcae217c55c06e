import { Injectable } from '@nestjs/common';
import { OnDomainEvent } from 'nestjs-rookery/domain';
import { Recurring, type RecurringJob } from 'nestjs-rookery/queue';
import { PRICE_HISTORY_MS, PriceChanged } from '../entities/price-change.js';
import { PriceChangeRepository } from '../repositories/price-change.repository.js';

@Injectable()
export class PriceHistory {
  constructor(private readonly changes: PriceChangeRepository) {}

  /** In order for each product, so that every entry starts at the price where the last one ended. */
  @OnDomainEvent(PriceChanged, { ordered: ({ productId }) => productId })
  async record({ productId, formerPrice, price, changedAt }: PriceChanged): Promise<void> {
    await this.changes.insert({ productId, formerPrice, price, changedAt });
  }

  @Recurring('0 3 * * *', { name: 'catalog.prune-prices', timeZone: 'Europe/Berlin' })
  async prune({ scheduledAt }: RecurringJob): Promise<void> {
    const oldest = new Date(scheduledAt.getTime() - PRICE_HISTORY_MS);
    await this.changes.removeBy({ changedAt: { lt: oldest } });
  }
}
