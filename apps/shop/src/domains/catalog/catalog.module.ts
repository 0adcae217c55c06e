import { DomainKernelModule } from 'nestjs-rookery/domain';
import { Mailer } from 'nestjs-rookery/mailer';
import { ProductsController } from './controllers/products.controller.js';
import { PriceHistory } from './listeners/price-history.js';
import { PriceChangeRepository } from './repositories/price-change.repository.js';
import { ProductRepository } from './repositories/product.repository.js';
import { ProductSeeder } from './seeders/product.seeder.js';
import { CreateProduct } from './use-cases/create-product.js';
import { EditProduct } from './use-cases/edit-product.js';
import { FindPicture } from './use-cases/find-picture.js';
import { ListPriceChanges } from './use-cases/list-price-changes.js';
import { ListProducts } from './use-cases/list-products.js';
import { ReleaseStock } from './use-cases/release-stock.js';
import { ReplacePicture } from './use-cases/replace-picture.js';
import { ReserveStock } from './use-cases/reserve-stock.js';

export const catalogModule = DomainKernelModule.forDomain({
  name: 'catalog',
  resources: [[Mailer, false]],
  controllers: [ProductsController],
  providers: [
    PriceChangeRepository,
    ProductRepository,
    PriceHistory,
    ProductSeeder,
    CreateProduct,
    EditProduct,
    FindPicture,
    ListPriceChanges,
    ListProducts,
    ReleaseStock,
    ReplacePicture,
    ReserveStock,
  ],
});
