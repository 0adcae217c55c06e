import { UseCase } from 'nestjs-rookery/domain';

export interface {{pascal}}Payload {
  readonly id: string;
}

/** Whatever it writes, queues or stores commits together, or not at all. */
@UseCase()
export class {{pascal}} {
  async execute({ id }: {{pascal}}Payload): Promise<{ id: string }> {
    return { id };
  }
}
