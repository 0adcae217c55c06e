import { Injectable } from '@nestjs/common';
import { DomainKernel } from 'nestjs-rookery/domain';
import { Consume } from 'nestjs-rookery/queue';
import { settlements, type DueOrder } from '../entities/queues.js';
import { SettleOrder } from '../use-cases/settle-order.js';

@Injectable()
export class Settlement {
  constructor(private readonly domain: DomainKernel) {}

  @Consume(settlements)
  settle(order: DueOrder): Promise<void> {
    return this.domain.runOrFail(SettleOrder, order);
  }
}
