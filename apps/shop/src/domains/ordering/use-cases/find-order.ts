import { UseCase } from 'nestjs-rookery/domain';
import { toOrderDto, type OrderDto } from '../dto/order.dto.js';
import { OrderRepository } from '../repositories/order.repository.js';

@UseCase({ transactional: false })
export class FindOrder {
  constructor(private readonly orders: OrderRepository) {}

  async execute({ id, accountId }: { id: string; accountId: string }): Promise<OrderDto> {
    return toOrderDto(await this.orders.load({ id, accountId }));
  }
}
