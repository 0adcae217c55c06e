import { ApiProperty } from '@nestjs/swagger';
import type { PricedItem } from '../../catalog/index.js';
import { OrderStatus, totalOf } from '../entities/order.js';
import { NewOrderItemDto } from './new-order.dto.js';

export class PlacedOrderDto {
  @ApiProperty({ format: 'uuid' }) id!: string;
}

export class AttachmentDto {
  @ApiProperty({ format: 'uuid' }) id!: string;
  @ApiProperty({ example: 'delivery-note.pdf' }) name!: string;
}

class OrderItemDto extends NewOrderItemDto {
  @ApiProperty() name!: string;
  @ApiProperty({ description: 'Of one, in cents.' }) price!: number;
}

export class OrderDto extends PlacedOrderDto {
  @ApiProperty(OrderStatus.swagger) status!: string;
  @ApiProperty({ description: 'In cents.' }) total!: number;
  @ApiProperty() createdAt!: Date;
  @ApiProperty({ type: [OrderItemDto] }) items!: OrderItemDto[];
  @ApiProperty({ type: [AttachmentDto] }) attachments!: AttachmentDto[];
}

export class OrderListDto {
  @ApiProperty({ type: [OrderDto] }) items!: OrderDto[];
  @ApiProperty({ type: String, nullable: true, description: 'Send it as `after` for more.' })
  next!: string | null;
}

interface OrderRow {
  id: string;
  status: number;
  createdAt: Date;
  items: PricedItem[];
  attachments: AttachmentDto[];
}

export function toOrderDto(order: OrderRow): OrderDto {
  return {
    id: order.id,
    status: OrderStatus.fromId(order.status).code,
    total: totalOf(order.items),
    createdAt: order.createdAt,
    items: order.items.map(({ productId, name, price, quantity }) => ({
      productId,
      name,
      price,
      quantity,
    })),
    attachments: order.attachments.map(({ id, name }) => ({ id, name })),
  };
}
