import { Clock } from 'nestjs-rookery/core';
import { UseCase, type BoundedContext } from 'nestjs-rookery/domain';
import { toProductDto, type ProductChangesDto, type ProductDto } from '../dto/product.dto.js';
import { PriceChanged } from '../entities/price-change.js';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase()
export class EditProduct {
  constructor(
    private readonly products: ProductRepository,
    private readonly clock: Clock,
  ) {}

  async execute(
    { id, changes }: { id: string; changes: ProductChangesDto },
    context: BoundedContext,
  ): Promise<ProductDto> {
    const { price: formerPrice } = await this.products.lock(id);
    const product = await this.products.change(id, changes);
    if (product.price !== formerPrice) {
      const now = new Date(this.clock.now());
      context.result.addEvent(new PriceChanged(id, formerPrice, product.price, now));
    }
    return toProductDto(product);
  }
}
