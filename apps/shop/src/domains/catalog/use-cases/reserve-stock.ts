import { UseCase } from 'nestjs-rookery/domain';
import {
  byProduct,
  OutOfStockError,
  UnknownProductError,
  type PricedItem,
  type Quantity,
} from '../entities/product.js';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase()
export class ReserveStock {
  constructor(private readonly products: ProductRepository) {}

  async execute(items: readonly Quantity[]): Promise<PricedItem[]> {
    const priced: PricedItem[] = [];
    for (const { productId, quantity } of byProduct(items)) {
      const product = await this.products.take(productId, quantity);
      if (!product) throw await this.#refusal(productId);
      priced.push({ productId, quantity, name: product.name, price: product.price });
    }
    return priced;
  }

  async #refusal(id: string): Promise<Error> {
    const product = await this.products.find(id);
    return product ? new OutOfStockError(product.name, product.stock) : new UnknownProductError(id);
  }
}
