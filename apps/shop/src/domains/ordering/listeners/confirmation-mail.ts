import { Injectable } from '@nestjs/common';
import { DomainKernel, OnDomainEvent } from 'nestjs-rookery/domain';
import { Mailer } from 'nestjs-rookery/mailer';
import { Translator } from 'nestjs-rookery/translate';
import { FindAccount } from '../../accounts/index.js';
import { OrderPaid } from '../entities/order.js';

@Injectable()
export class ConfirmationMail {
  constructor(
    private readonly domain: DomainKernel,
    private readonly mailer: Mailer,
    private readonly translator: Translator,
  ) {}

  /** It runs in the locale of the request that placed the order. */
  @OnDomainEvent(OrderPaid)
  async send({ orderId, accountId, total }: OrderPaid): Promise<void> {
    const { email, name } = await this.domain.runOrFail(FindAccount, accountId);
    await this.mailer.queue({
      to: email,
      subject: this.translator.get('mail.order.subject', { id: orderId }),
      text: this.translator.get('mail.order.text', { id: orderId, name, total: total / 100 }),
    });
  }
}
