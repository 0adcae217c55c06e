import { RecordNotFoundError } from 'nestjs-rookery/database';
import { UseCase } from 'nestjs-rookery/domain';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase({ transactional: false })
export class FindPicture {
  constructor(private readonly products: ProductRepository) {}

  /** The picture's path in the storage. */
  async execute(id: string): Promise<string> {
    const { picture } = await this.products.findOrFail(id);
    if (!picture) throw new RecordNotFoundError({ model: 'product' });
    return picture;
  }
}
