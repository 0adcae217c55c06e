import { UseCase } from 'nestjs-rookery/domain';
import type { Account } from '../entities/account.js';
import { LinkMailer } from '../services/link-mailer.js';

@UseCase()
export class RequestAddressConfirmation {
  constructor(private readonly links: LinkMailer) {}

  async execute(account: Account): Promise<void> {
    if (!account.confirmedAt) await this.links.send('confirm-address', account);
  }
}
