import { UseCase } from 'nestjs-rookery/domain';
import { AccountRepository } from '../repositories/account.repository.js';
import { LinkMailer } from '../services/link-mailer.js';

@UseCase()
export class RequestPasswordReset {
  constructor(
    private readonly accounts: AccountRepository,
    private readonly links: LinkMailer,
  ) {}

  /** Succeeds for an unknown address too. */
  async execute(email: string): Promise<void> {
    const account = await this.accounts.findByIdentifier(email);
    if (account) await this.links.send('password-reset', account);
  }
}
