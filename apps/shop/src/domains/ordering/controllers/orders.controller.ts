import { Body, Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { ApiAcceptedResponse, ApiOperation, ApiQuery, ApiTags } from '@nestjs/swagger';
import { CurrentUser, Protect, SessionGuard } from 'nestjs-rookery/auth';
import { ApiProblems } from 'nestjs-rookery/core';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { idPipe } from '../../../id.pipe.js';
import type { Account } from '../../accounts/index.js';
import { NewOrderDto } from '../dto/new-order.dto.js';
import { OrderDto, OrderListDto, PlacedOrderDto } from '../dto/order.dto.js';
import { FindOrder } from '../use-cases/find-order.js';
import { ListOrders } from '../use-cases/list-orders.js';
import { PlaceOrder } from '../use-cases/place-order.js';

@ApiTags('Orders')
@Controller('api/orders')
@Protect(SessionGuard)
export class OrdersController {
  constructor(private readonly domain: DomainKernel) {}

  @Post()
  @HttpCode(202)
  @ApiOperation({ summary: 'Order and pay' })
  @ApiDomainResponse(PlacedOrderDto, {
    status: 'created',
    failures: {
      invalid: 'A field is invalid.',
      conflict: 'There is not enough in stock.',
      'rule-violation': 'The payment was declined, or a product is unknown.',
    },
  })
  @ApiAcceptedResponse({ type: PlacedOrderDto, description: 'The provider has not answered yet.' })
  @ApiProblems({ 503: 'The provider cannot be reached. Nothing was charged.' })
  place(@CurrentUser() account: Account, @Body() { items, paymentToken }: NewOrderDto) {
    return this.domain.run(PlaceOrder, { accountId: account.id, items, paymentToken });
  }

  @Get()
  @ApiOperation({ summary: 'List your orders, the latest first' })
  @ApiQuery({ name: 'after', required: false, description: 'The `next` of the page before.' })
  @ApiDomainResponse(OrderListDto)
  list(@CurrentUser() account: Account, @Query('after') after?: string) {
    return this.domain.run(ListOrders, { accountId: account.id, after });
  }

  @Get(':id')
  @ApiOperation({ summary: 'Show one of your orders' })
  @ApiDomainResponse(OrderDto, { failures: { 'not-found': 'You have no such order.' } })
  find(@CurrentUser() account: Account, @Param('id', idPipe) id: string) {
    return this.domain.run(FindOrder, { id, accountId: account.id });
  }
}
