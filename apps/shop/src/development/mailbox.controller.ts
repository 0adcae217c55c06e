import { Controller, Get, NotFoundException, Param } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { Mailbox } from 'nestjs-rookery/mailer';

@ApiTags('Mail (development only)')
@Controller('dev')
export class MailboxController {
  constructor(private readonly mailbox: Mailbox) {}

  @Get('mail.json')
  @ApiOperation({ summary: 'List all mail, the latest first' })
  async list() {
    const mails = await this.mailbox.list();
    return mails.map(({ id, to, subject }) => ({ id, to: to.join(', '), subject }));
  }

  @Get('mail.json/:id')
  @ApiOperation({ summary: 'Read a mail' })
  async read(@Param('id') id: string) {
    const mail = await this.mailbox.get(id);
    if (!mail) throw new NotFoundException();
    return { id, to: mail.to.join(', '), subject: mail.subject, text: mail.text };
  }
}
