import { randomUUID } from 'node:crypto';
import {
  Body,
  Controller,
  Get,
  NotFoundException,
  Param,
  Post,
  Query,
  UseInterceptors,
} from '@nestjs/common';
import { CurrentUser, Protect } from 'nestjs-rookery/auth';
import { DomainKernel } from 'nestjs-rookery/domain';
import { Upload, type IncomingFile } from 'nestjs-rookery/file';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { Page } from 'nestjs-rookery/view';
import { ListProducts } from '../../domains/catalog/index.js';
import {
  ATTACHMENT,
  AttachFile,
  FindOrder,
  ListOrders,
  PlaceOrder,
} from '../../domains/ordering/index.js';
import { idPipe } from '../../id.pipe.js';
import { CustomerGuard } from '../customer.guard.js';
import { CheckoutDto } from '../forms.dto.js';
import { PagesInterceptor } from '../pages.interceptor.js';

@Controller()
@Protect(CustomerGuard)
@UseInterceptors(PagesInterceptor)
export class OrderPages {
  constructor(private readonly domain: DomainKernel) {}

  @Get('checkout/:id')
  @Route('checkout')
  async checkout(@Param('id') id: string) {
    const { items } = await this.domain.runOrFail(ListProducts);
    const product = items.find((item) => item.id === id);
    if (!product) throw new NotFoundException();
    return new Page('orders/checkout', { product, idempotencyKey: randomUUID() });
  }

  @Post('orders')
  async place(@CurrentUser('id') accountId: string, @Body() checkout: CheckoutDto) {
    const { card, idempotencyKey, ...item } = checkout;
    const purchase = { accountId, items: [item], paymentToken: card, idempotencyKey };
    const { id } = await this.domain.runOrFail(PlaceOrder, purchase);
    return HttpResponse.redirectTo('order', { id }).withFlash('notice', 'store.checkout.done');
  }

  @Get('orders')
  @Route('orders')
  async list(@CurrentUser('id') accountId: string, @Query('after') after?: string) {
    return new Page('orders/list', await this.domain.runOrFail(ListOrders, { accountId, after }));
  }

  @Get('orders/:id')
  @Route('order')
  async show(@Param('id', idPipe) id: string) {
    const order = await this.domain.runOrFail(FindOrder, { id });
    return new Page('orders/show', { order });
  }

  @Post('orders/:id/attachments')
  @Route('attach')
  async attach(@Param('id', idPipe) id: string, @Upload('file', ATTACHMENT) file: IncomingFile) {
    await this.domain.runOrFail(AttachFile, { orderId: id, file });
    return HttpResponse.redirectTo('order', { id }).withFlash('notice', 'store.files.done');
  }
}
