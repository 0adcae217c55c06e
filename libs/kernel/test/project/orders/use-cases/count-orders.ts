import { Inject } from '@nestjs/common';
import { UseCase } from 'nestjs-rookery/domain';

export class NotAUseCase {}

@UseCase()
export class CountOrders {
  constructor(@Inject('count') private readonly count: number) {}

  execute() {
    return { count: this.count };
  }
}
