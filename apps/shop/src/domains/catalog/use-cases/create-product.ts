import { UseCase } from 'nestjs-rookery/domain';
import { toProductDto, type NewProductDto, type ProductDto } from '../dto/product.dto.js';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase({ status: 'created' })
export class CreateProduct {
  constructor(private readonly products: ProductRepository) {}

  async execute(product: NewProductDto): Promise<ProductDto> {
    return toProductDto(await this.products.add(product));
  }
}
