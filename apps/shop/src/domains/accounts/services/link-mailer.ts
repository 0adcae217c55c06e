import { Injectable } from '@nestjs/common';
import { OneTimeTokens } from 'nestjs-rookery/auth';
import { Config } from 'nestjs-rookery/config';
import { Mailer } from 'nestjs-rookery/mailer';
import { Translator } from 'nestjs-rookery/translate';
import type { Account } from '../entities/account.js';

@Injectable()
export class LinkMailer {
  constructor(
    private readonly tokens: OneTimeTokens,
    private readonly mailer: Mailer,
    private readonly translator: Translator,
    @Config('shop.url') private readonly shopUrl: string,
  ) {}

  /** Queues a mail with a link that works once, for an hour. */
  async send(purpose: 'password-reset' | 'confirm-address', account: Account): Promise<void> {
    const token = await this.tokens.issue(purpose, account);
    const link = `${this.shopUrl}/${purpose}?token=${token.reveal()}`;
    await this.mailer.queue({
      to: account.email,
      subject: this.translator.get(`mail.${purpose}.subject`),
      text: this.translator.get(`mail.${purpose}.text`, { name: account.name, link }),
    });
  }
}
