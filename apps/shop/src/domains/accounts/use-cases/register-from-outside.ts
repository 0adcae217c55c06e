import type { OidcProfile } from 'nestjs-rookery/auth';
import { Clock } from 'nestjs-rookery/core';
import { UseCase } from 'nestjs-rookery/domain';
import { normalizeEmail } from '../entities/account.js';
import { AccountRepository } from '../repositories/account.repository.js';

const MAX_NAME_LENGTH = 100;

/** An account without a password, for somebody whose address the provider has verified. */
@UseCase()
export class RegisterFromOutside {
  constructor(
    private readonly accounts: AccountRepository,
    private readonly clock: Clock,
  ) {}

  async execute({ email, name = '' }: OidcProfile): Promise<{ id: string } | undefined> {
    if (!email) return undefined;
    const shown = name.replace(/\p{Cc}+/gu, ' ').trim() || email;
    const { id } = await this.accounts.insert({
      email: normalizeEmail(email),
      name: Array.from(shown).slice(0, MAX_NAME_LENGTH).join(''),
      roles: [],
      confirmedAt: new Date(this.clock.now()),
    });
    return { id };
  }
}
