import { Injectable } from '@nestjs/common';
import { Authenticator, Passkeys, SecondFactor } from 'nestjs-rookery/auth';
import { LocaleManager } from 'nestjs-rookery/translate';
import type { CredentialsDto } from '../dto/account.dto.js';
import type { Account } from '../entities/account.js';

/** Each way starts a session, and switches to the language that the person chose. */
@Injectable()
export class SignIn {
  constructor(
    private readonly auth: Authenticator<Account>,
    private readonly secondFactor: SecondFactor<Account>,
    private readonly passkeys: Passkeys<Account>,
    private readonly locales: LocaleManager,
  ) {}

  /** Throws `SecondFactorRequiredError` when a second step must follow. */
  async with({ email, password }: CredentialsDto): Promise<Account> {
    return this.#welcome(await this.auth.attemptOrFail(email, password));
  }

  async withPasskey(answer: unknown): Promise<Account> {
    return this.#welcome(await this.passkeys.signIn(answer));
  }

  async completeWithCode(code: string): Promise<Account> {
    return this.#welcome(await this.secondFactor.complete(code));
  }

  async completeWithPasskey(answer: unknown): Promise<Account> {
    return this.#welcome(await this.passkeys.completeSecondFactor(answer));
  }

  #welcome(account: Account): Account {
    if (account.locale) this.locales.rememberLocale(account.locale);
    return account;
  }
}
