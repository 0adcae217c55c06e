import { UseCase } from 'nestjs-rookery/domain';
import { toProductDto, type ProductChangesDto, type ProductDto } from '../dto/product.dto.js';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase()
export class EditProduct {
  constructor(private readonly products: ProductRepository) {}

  async execute({ id, changes }: { id: string; changes: ProductChangesDto }): Promise<ProductDto> {
    return toProductDto(await this.products.change(id, changes));
  }
}
