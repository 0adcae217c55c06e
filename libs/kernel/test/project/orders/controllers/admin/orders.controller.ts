import { Controller, Get } from '@nestjs/common';
import { DomainKernel } from 'nestjs-rookery/domain';
import { CountOrders } from '../../use-cases/count-orders.js';

@Controller('orders')
export class OrdersController {
  constructor(private readonly domain: DomainKernel) {}

  @Get()
  count() {
    return this.domain.run(CountOrders);
  }
}
