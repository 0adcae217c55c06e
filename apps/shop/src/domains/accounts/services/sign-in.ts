import { Injectable } from '@nestjs/common';
import { Authenticator } from 'nestjs-rookery/auth';
import { LocaleManager } from 'nestjs-rookery/translate';
import type { CredentialsDto } from '../dto/account.dto.js';
import type { Account } from '../entities/account.js';

@Injectable()
export class SignIn {
  constructor(
    private readonly auth: Authenticator<Account>,
    private readonly locales: LocaleManager,
  ) {}

  /** Starts a session, and switches to the language that the person chose. */
  async with({ email, password }: CredentialsDto): Promise<Account> {
    const account = await this.auth.attemptOrFail(email, password);
    if (account.locale) this.locales.rememberLocale(account.locale);
    return account;
  }
}
