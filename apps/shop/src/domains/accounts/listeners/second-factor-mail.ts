import { Injectable } from '@nestjs/common';
import { SecondFactorChangedEvent } from 'nestjs-rookery/auth';
import { OnEvent } from 'nestjs-rookery/core';
import { Mailer } from 'nestjs-rookery/mailer';
import { Translator } from 'nestjs-rookery/translate';
import { AccountRepository } from '../repositories/account.repository.js';

/** Tells the owner of each change, in case somebody else made it. */
@Injectable()
export class SecondFactorMail {
  constructor(
    private readonly accounts: AccountRepository,
    private readonly mailer: Mailer,
    private readonly translator: Translator,
  ) {}

  @OnEvent(SecondFactorChangedEvent)
  async send({ userId, change }: SecondFactorChangedEvent): Promise<void> {
    const account = await this.accounts.findById(userId);
    if (!account) return;
    const subject = this.translator.get(`mail.${change}.subject`);
    const text = this.translator.get('mail.second-factor.text', { name: account.name, subject });
    await this.mailer.queue({ to: account.email, subject, text });
  }
}
