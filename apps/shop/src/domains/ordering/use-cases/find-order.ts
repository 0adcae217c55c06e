import { UseCase } from 'nestjs-rookery/domain';
import { toOrderDto, type OrderDto } from '../dto/order.dto.js';
import { OrderPolicy } from '../policies/order.policy.js';
import { OrderRepository } from '../repositories/order.repository.js';

@UseCase({ transactional: false })
export class FindOrder {
  constructor(
    private readonly orders: OrderRepository,
    private readonly policy: OrderPolicy,
  ) {}

  async execute({ id }: { id: string }): Promise<OrderDto> {
    return toOrderDto(await this.policy.authorize('view', await this.orders.load({ id })));
  }
}
