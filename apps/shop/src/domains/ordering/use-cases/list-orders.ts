import { UseCase } from 'nestjs-rookery/domain';
import { toOrderDto, type OrderListDto } from '../dto/order.dto.js';
import { OrderRepository } from '../repositories/order.repository.js';

@UseCase({ transactional: false })
export class ListOrders {
  constructor(private readonly orders: OrderRepository) {}

  async execute({
    accountId,
    after,
  }: {
    accountId: string;
    after?: string;
  }): Promise<OrderListDto> {
    const { orders, next } = await this.orders.pageOf(accountId, after);
    return { items: orders.map(toOrderDto), next };
  }
}
