import { RecordNotFoundError } from 'nestjs-rookery/database';
import { UseCase } from 'nestjs-rookery/domain';
import { AttachmentRepository } from '../repositories/records.repository.js';

@UseCase({ transactional: false })
export class FindAttachment {
  constructor(private readonly attachments: AttachmentRepository) {}

  async execute({ id, orderId, accountId }: { id: string; orderId: string; accountId: string }) {
    const attachment = await this.attachments.findOneBy({ id, order: { id: orderId, accountId } });
    if (!attachment) throw new RecordNotFoundError({ model: 'attachment' });
    return attachment;
  }
}
