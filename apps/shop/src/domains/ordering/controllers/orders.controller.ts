import { Body, Controller, Get, Headers, HttpCode, Param, Post, Query } from '@nestjs/common';
import { ApiAcceptedResponse, ApiHeader, ApiOperation, ApiQuery, ApiTags } from '@nestjs/swagger';
import { CurrentUser, Protect } from 'nestjs-rookery/auth';
import { ApiProblems } from 'nestjs-rookery/core';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { idPipe } from '../../../id.pipe.js';
import { SIGNED_IN } from '../../accounts/index.js';
import { NewOrderDto } from '../dto/new-order.dto.js';
import { OrderDto, OrderListDto, PlacedOrderDto } from '../dto/order.dto.js';
import { KEY_FORMAT } from '../entities/purchase.js';
import { FindOrder } from '../use-cases/find-order.js';
import { ListOrders } from '../use-cases/list-orders.js';
import { PlaceOrder } from '../use-cases/place-order.js';

@ApiTags('Orders')
@Controller('api/orders')
@Protect(SIGNED_IN)
export class OrdersController {
  constructor(private readonly domain: DomainKernel) {}

  @Post()
  @HttpCode(202)
  @ApiOperation({ summary: 'Order and pay' })
  @ApiHeader({
    name: 'Idempotency-Key',
    required: false,
    description: 'New for each order, such as a UUID. A request that repeats it orders only once.',
    schema: { type: 'string', pattern: KEY_FORMAT.source },
  })
  @ApiDomainResponse(PlacedOrderDto, {
    status: 'created',
    failures: {
      invalid: 'A field or the key is invalid.',
      conflict: 'There is not enough in stock.',
      'rule-violation':
        'The payment was declined, a product is unknown, or the key was used for another order.',
    },
  })
  @ApiAcceptedResponse({ type: PlacedOrderDto, description: 'The provider has not answered yet.' })
  @ApiProblems({ 503: 'The provider or a server cannot be reached. Repeat it with the same key.' })
  place(
    @CurrentUser('id') accountId: string,
    @Body() { items, paymentToken }: NewOrderDto,
    @Headers('Idempotency-Key') idempotencyKey?: string,
  ) {
    return this.domain.run(PlaceOrder, { accountId, items, paymentToken, idempotencyKey });
  }

  @Get()
  @ApiOperation({ summary: 'List your orders, the latest first' })
  @ApiQuery({ name: 'after', required: false, description: 'The `next` of the page before.' })
  @ApiDomainResponse(OrderListDto)
  list(@CurrentUser('id') accountId: string, @Query('after') after?: string) {
    return this.domain.run(ListOrders, { accountId, after });
  }

  @Get(':id')
  @ApiOperation({ summary: 'Show one of your orders' })
  @ApiDomainResponse(OrderDto, { failures: { 'not-found': 'You have no such order.' } })
  find(@Param('id', idPipe) id: string) {
    return this.domain.run(FindOrder, { id });
  }
}
