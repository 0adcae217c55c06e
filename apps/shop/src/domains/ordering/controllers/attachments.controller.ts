import { Controller, Get, Param, Post } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { Authorize, Protect } from 'nestjs-rookery/auth';
import { ApiProblems } from 'nestjs-rookery/core';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { FileResponse, Upload, type IncomingFile } from 'nestjs-rookery/file';
import { idPipe } from '../../../id.pipe.js';
import { SIGNED_IN } from '../../accounts/index.js';
import { AttachmentDto } from '../dto/order.dto.js';
import { OrderPolicy } from '../policies/order.policy.js';
import { ATTACHMENT, AttachFile } from '../use-cases/attach-file.js';
import { FindAttachment } from '../use-cases/find-attachment.js';

@ApiTags('Orders')
@Controller('api/orders/:id/attachments')
@Protect(SIGNED_IN)
@ApiProblems({ 404: 'You have no such order or attachment.' })
export class AttachmentsController {
  constructor(private readonly domain: DomainKernel) {}

  @Post()
  // The use case asks too. Here a stranger is refused before the upload is read.
  @Authorize(OrderPolicy, 'attach', 'id')
  @ApiOperation({ summary: 'Attach a file to one of your orders' })
  @ApiDomainResponse(AttachmentDto, { status: 'created' })
  attach(@Param('id', idPipe) orderId: string, @Upload('file', ATTACHMENT) file: IncomingFile) {
    return this.domain.run(AttachFile, { orderId, file });
  }

  @Get(':attachmentId')
  @ApiOperation({ summary: 'Download an attachment' })
  async download(@Param('id', idPipe) orderId: string, @Param('attachmentId', idPipe) id: string) {
    const { path, name } = await this.domain.runOrFail(FindAttachment, { id, orderId });
    return FileResponse.download(path, name);
  }
}
