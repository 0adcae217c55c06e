import { Body, Controller, Get, Param, Patch, Post, Put } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiParam, ApiTags } from '@nestjs/swagger';
import { allOf, Protect, RoleGuard, withOptions } from 'nestjs-rookery/auth';
import { CachePage } from 'nestjs-rookery/cache';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { FileResponse, Upload, type IncomingFile } from 'nestjs-rookery/file';
import { FastRoute } from 'nestjs-rookery/http';
import { idPipe } from '../../../id.pipe.js';
import { ADMIN, SIGNED_IN } from '../../accounts/index.js';
import { PriceHistoryDto } from '../dto/price-change.dto.js';
import { CatalogDto, NewProductDto, ProductChangesDto, ProductDto } from '../dto/product.dto.js';
import { CATALOG, SAMPLE_PRODUCT_ID } from '../entities/product.js';
import { CreateProduct } from '../use-cases/create-product.js';
import { EditProduct } from '../use-cases/edit-product.js';
import { FindPicture } from '../use-cases/find-picture.js';
import { ListPriceChanges } from '../use-cases/list-price-changes.js';
import { ListProducts } from '../use-cases/list-products.js';
import { ReplacePicture } from '../use-cases/replace-picture.js';

const ForAdmins = () => Protect(allOf(SIGNED_IN, withOptions(RoleGuard, { roles: [ADMIN] })));
const ProductId = () => ApiParam({ name: 'id', example: SAMPLE_PRODUCT_ID });
const failures = { 'not-found': 'There is no such product.' };

@ApiTags('Catalog')
@Controller('api/products')
export class ProductsController {
  constructor(private readonly domain: DomainKernel) {}

  @Get()
  @FastRoute()
  @CachePage({ ttl: '1m', tags: [CATALOG] })
  @ApiOperation({ summary: 'List the products' })
  @ApiOkResponse({ type: CatalogDto })
  list() {
    return this.domain.runOrFail(ListProducts);
  }

  @Post()
  @ForAdmins()
  @ApiOperation({ summary: 'Add a product (admins)' })
  @ApiDomainResponse(ProductDto, { status: 'created' })
  create(@Body() product: NewProductDto) {
    return this.domain.run(CreateProduct, product);
  }

  @Patch(':id')
  @ForAdmins()
  @ProductId()
  @ApiOperation({ summary: 'Edit a product (admins)' })
  @ApiDomainResponse(ProductDto, { failures })
  edit(@Param('id', idPipe) id: string, @Body() changes: ProductChangesDto) {
    return this.domain.run(EditProduct, { id, changes });
  }

  @Get(':id/price-changes')
  @ProductId()
  @ApiOperation({ summary: "List a product's price changes of the last 30 days, the latest first" })
  @ApiDomainResponse(PriceHistoryDto, { failures })
  priceChanges(@Param('id', idPipe) id: string) {
    return this.domain.run(ListPriceChanges, id);
  }

  @Put(':id/picture')
  @ForAdmins()
  @ProductId()
  @ApiOperation({ summary: "Set a product's picture (admins)" })
  @ApiDomainResponse(ProductDto, { failures })
  replacePicture(
    @Param('id', idPipe) id: string,
    @Upload('file', { allowedExtensions: ['png', 'jpg', 'webp'], maxSize: '2MB' })
    file: IncomingFile,
  ) {
    return this.domain.run(ReplacePicture, { id, file });
  }

  @Get(':id/picture')
  @ProductId()
  @ApiOperation({ summary: "Show a product's picture" })
  async picture(@Param('id', idPipe) id: string) {
    return FileResponse.inline(await this.domain.runOrFail(FindPicture, id));
  }
}
