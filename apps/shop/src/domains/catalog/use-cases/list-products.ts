import { Cached } from 'nestjs-rookery/cache';
import { UseCase } from 'nestjs-rookery/domain';
import { toProductDto, type CatalogDto } from '../dto/product.dto.js';
import { CATALOG } from '../entities/product.js';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase({ transactional: false })
export class ListProducts {
  constructor(private readonly products: ProductRepository) {}

  @Cached({ ttl: '1m', key: () => 'products', tags: [CATALOG] })
  async execute(): Promise<CatalogDto> {
    const rows = await this.products.findAll({ order: { id: 'asc' } });
    return { items: rows.map(toProductDto) };
  }
}
