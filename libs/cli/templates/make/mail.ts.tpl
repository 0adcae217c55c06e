import { Injectable } from '@nestjs/common';
import { defineTemplate } from 'nestjs-rookery/core';
import { Mailer } from 'nestjs-rookery/mailer';

export interface {{pascal}}MailData {
  readonly name: string;
}

const template = defineTemplate<{{pascal}}MailData>('mail/{{kebab}}');

@Injectable()
export class {{pascal}}Mail {
  constructor(private readonly mailer: Mailer) {}

  /** {{when}} */
  async send(to: string, data: {{pascal}}MailData): Promise<void> {
    await this.mailer.{{method}}({ to, template: template(data) });
  }
}
