import { UseCase } from 'nestjs-rookery/domain';
import type { PriceHistoryDto } from '../dto/price-change.dto.js';
import { PriceChangeRepository } from '../repositories/price-change.repository.js';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase({ transactional: false })
export class ListPriceChanges {
  constructor(
    private readonly products: ProductRepository,
    private readonly changes: PriceChangeRepository,
  ) {}

  async execute(productId: string): Promise<PriceHistoryDto> {
    await this.products.findOrFail(productId);
    const items = (await this.changes.latestOf(productId)).map((change) => ({
      formerPrice: change.formerPrice,
      price: change.price,
      changedAt: change.changedAt.toISOString(),
    }));
    return { items };
  }
}
