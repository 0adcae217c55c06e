import { Injectable } from '@nestjs/common';
import {
  Authenticator,
  OidcLogin,
  Passkeys,
  SecondFactor,
  type OidcResult,
} from 'nestjs-rookery/auth';
import { DomainKernel } from 'nestjs-rookery/domain';
import { LocaleManager } from 'nestjs-rookery/translate';
import type { CredentialsDto } from '../dto/account.dto.js';
import type { Account } from '../entities/account.js';
import { RegisterFromOutside } from '../use-cases/register-from-outside.js';

/** Each way starts a session, and switches to the language that the person chose. */
@Injectable()
export class SignIn {
  constructor(
    private readonly auth: Authenticator<Account>,
    private readonly secondFactor: SecondFactor<Account>,
    private readonly passkeys: Passkeys<Account>,
    private readonly oidc: OidcLogin<Account>,
    private readonly domain: DomainKernel,
    private readonly locales: LocaleManager,
  ) {}

  /** Throws `SecondFactorRequiredError` when a second step must follow. */
  async with({ email, password }: CredentialsDto): Promise<Account> {
    return this.#welcome(await this.auth.attemptOrFail(email, password));
  }

  async withPasskey(answer: unknown): Promise<Account> {
    return this.#welcome(await this.passkeys.signIn(answer));
  }

  /** At the provider's callback, which may also finish a link. */
  async fromOutside(provider: string): Promise<OidcResult['action']> {
    const { action, user } = await this.oidc.finish(provider, {
      register: (profile) => this.domain.runOrFail(RegisterFromOutside, profile),
    });
    if (action !== 'link') this.#welcome(user);
    return action;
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
