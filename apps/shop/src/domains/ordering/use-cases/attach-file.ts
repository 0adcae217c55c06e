import { randomUUID } from 'node:crypto';
import { UseCase } from 'nestjs-rookery/domain';
import { FileStorage, type IncomingFile, type UploadConstraint } from 'nestjs-rookery/file';
import type { AttachmentDto } from '../dto/order.dto.js';
import { OrderPolicy } from '../policies/order.policy.js';
import { AttachmentRepository } from '../repositories/records.repository.js';

export const ATTACHMENT: UploadConstraint = {
  allowedExtensions: ['pdf', 'png', 'jpg', 'csv'],
  maxSize: '5MB',
};

@UseCase({ status: 'created' })
export class AttachFile {
  constructor(
    private readonly attachments: AttachmentRepository,
    private readonly storage: FileStorage,
    private readonly policy: OrderPolicy,
  ) {}

  async execute({
    orderId,
    file,
  }: {
    orderId: string;
    file: IncomingFile;
  }): Promise<AttachmentDto> {
    // First, so that no transaction waits for the storage. A rollback removes the file.
    // The name is random, since not every S3 server can refuse one that another process just took.
    const path = await this.storage.store(file, 'attachments', `${randomUUID()}.${file.extension}`);
    await this.policy.authorize('attach', await this.policy.find(orderId));
    const { id, name } = await this.attachments.insert({ orderId, path, name: file.originalName });
    return { id, name };
  }
}
