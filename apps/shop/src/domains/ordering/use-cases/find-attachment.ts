import { RecordNotFoundError } from 'nestjs-rookery/database';
import { UseCase } from 'nestjs-rookery/domain';
import { OrderPolicy } from '../policies/order.policy.js';
import { AttachmentRepository } from '../repositories/records.repository.js';

@UseCase({ transactional: false })
export class FindAttachment {
  constructor(
    private readonly attachments: AttachmentRepository,
    private readonly policy: OrderPolicy,
  ) {}

  async execute({ id, orderId }: { id: string; orderId: string }) {
    await this.policy.authorize('view', await this.policy.find(orderId));
    const attachment = await this.attachments.findOneBy({ id, orderId });
    if (!attachment) throw new RecordNotFoundError({ model: 'attachment' });
    return attachment;
  }
}
