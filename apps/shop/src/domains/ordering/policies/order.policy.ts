import { Injectable } from '@nestjs/common';
import { isUUID } from 'class-validator';
import { Policy, type User } from 'nestjs-rookery/auth';
import { OrderRepository } from '../repositories/order.repository.js';

interface Order {
  readonly accountId: string;
}

@Injectable()
export class OrderPolicy extends Policy<Order> {
  constructor(private readonly orders: OrderRepository) {
    super();
  }

  view(user: User, order: Order): boolean {
    return order.accountId === user.id;
  }

  attach(user: User, order: Order): boolean {
    return this.view(user, order);
  }

  override async find(id: string) {
    return isUUID(id, 'loose') ? this.orders.findOneBy({ id }) : undefined;
  }

  /** Another person's order is not found, like one that does not exist. */
  protected override hides(user: User, order: Order): boolean {
    return !this.view(user, order);
  }
}
