import { randomUUID } from 'node:crypto';
import { UseCase } from 'nestjs-rookery/domain';
import { FileStorage, type IncomingFile } from 'nestjs-rookery/file';
import { toProductDto, type ProductDto } from '../dto/product.dto.js';
import { ProductRepository } from '../repositories/product.repository.js';

@UseCase()
export class ReplacePicture {
  constructor(
    private readonly products: ProductRepository,
    private readonly storage: FileStorage,
  ) {}

  /** A rollback removes the new file and keeps the old one. */
  async execute({ id, file }: { id: string; file: IncomingFile }): Promise<ProductDto> {
    // Before the first query, so that no transaction waits for the storage.
    const picture = await this.storage.store(file, 'products', `${randomUUID()}.${file.extension}`);
    const before = await this.products.lock(id);
    if (before.picture) await this.storage.delete(before.picture);
    return toProductDto(await this.products.change(id, { picture }));
  }
}
