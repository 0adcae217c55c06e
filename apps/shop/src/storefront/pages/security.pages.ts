import { hash } from 'node:crypto';
import { Body, Controller, Get, Param, Post, UseInterceptors } from '@nestjs/common';
import {
  anyOf,
  CurrentUser,
  JwtTokens,
  LinkedIdentities,
  Passkeys,
  Protect,
  SecondFactor,
  SessionService,
  Totp,
} from 'nestjs-rookery/auth';
import { DomainKernel } from 'nestjs-rookery/domain';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { Page } from 'nestjs-rookery/view';
import {
  BeginTotp,
  CodeDto,
  ConfirmTotp,
  FirstFactorGuard,
  PasswordDto,
  type Account,
} from '../../domains/accounts/index.js';
import { CustomerGuard } from '../customer.guard.js';
import { PagesInterceptor } from '../pages.interceptor.js';
import { RecentCustomerGuard } from '../recent-customer.guard.js';

/** Marks the session that gave the password. No other may see the new secret. */
const ENROLLING = 'enrolling-totp';

/** The account page, with its forms for the authenticator app and for sessions. */
@Controller('account')
@Protect(CustomerGuard)
@UseInterceptors(PagesInterceptor)
export class SecurityPages {
  constructor(
    private readonly domain: DomainKernel,
    private readonly totp: Totp,
    private readonly passkeys: Passkeys,
    private readonly secondFactor: SecondFactor,
    private readonly session: SessionService,
    private readonly tokens: JwtTokens,
    private readonly identities: LinkedIdentities,
  ) {}

  @Get()
  @Route('account')
  async show(@CurrentUser() account: Account) {
    return new Page('accounts/account', {
      hasTotp: await this.totp.isEnabled(account),
      enrolment: await this.#enrolmentOfThisSession(account),
      passkeys: await this.passkeys.list(account),
      recoveryCodes: await this.secondFactor.countRecoveryCodes(account),
      identities: await this.identities.list(account.id),
      sessions: await this.#signIns(account),
    });
  }

  @Post('totp')
  @Route('account.totp')
  @Protect(anyOf(FirstFactorGuard, RecentCustomerGuard))
  async beginTotp(@CurrentUser() account: Account, @Body() { password }: PasswordDto) {
    const { uri } = await this.domain.runOrFail(BeginTotp, { account, password });
    await this.session.set(ENROLLING, fingerprint(uri));
    return HttpResponse.redirectTo('account');
  }

  @Post('totp/confirm')
  @Route('account.totp.confirm')
  async confirmTotp(@CurrentUser() account: Account, @Body() { code }: CodeDto) {
    const codes = await this.domain.runOrFail(ConfirmTotp, { account, code });
    await this.session.remove(ENROLLING);
    // No redirect, for which the codes would have to wait in the session store.
    return new Page('accounts/recovery-codes', codes);
  }

  @Post('totp/cancel')
  @Route('account.totp.cancel')
  async cancelTotp() {
    await this.session.remove(ENROLLING);
    return HttpResponse.redirectTo('account');
  }

  @Post('totp/disable')
  @Route('account.totp.disable')
  @Protect(RecentCustomerGuard)
  async disableTotp(@CurrentUser() account: Account) {
    await this.totp.disable(account);
    return HttpResponse.redirectTo('account').withFlash('notice', 'store.totp.disabled');
  }

  @Post('recovery-codes')
  @Route('account.recovery-codes')
  @Protect(RecentCustomerGuard)
  async renewRecoveryCodes(@CurrentUser() account: Account) {
    const codes = await this.secondFactor.renewRecoveryCodes(account);
    return new Page('accounts/recovery-codes', { recoveryCodes: codes.map((it) => it.reveal()) });
  }

  @Post('sessions/end')
  @Route('account.sessions.end')
  async endOtherSessions(@CurrentUser('id') accountId: string) {
    await this.session.endAll(accountId, { exceptCurrent: true });
    await this.tokens.endAll(accountId);
    return HttpResponse.redirectTo('account').withFlash('notice', 'store.sessions.ended-all');
  }

  @Post('sessions/:id/end')
  @Route('account.session.end')
  async endSession(@CurrentUser('id') accountId: string, @Param('id') id: string) {
    if (!(await this.session.end(accountId, id))) await this.tokens.end(accountId, id);
    return HttpResponse.redirectTo('account').withFlash('notice', 'store.sessions.ended');
  }

  /** Browsers with a cookie, and then apps with tokens. */
  async #signIns({ id }: Account) {
    const apps = (await this.tokens.list(id)).map((it) => ({ ...it, lastSeenAt: it.refreshedAt }));
    return [...(await this.session.list(id)), ...apps];
  }

  async #enrolmentOfThisSession(account: Account) {
    const mark = await this.session.get(ENROLLING);
    const enrolment = mark === undefined ? undefined : await this.totp.getEnrolment(account);
    if (!enrolment || fingerprint(enrolment.uri.reveal()) !== mark) return undefined;
    return { uri: enrolment.uri.reveal(), secret: enrolment.secret.reveal() };
  }
}

function fingerprint(uri: string): string {
  return hash('sha256', uri);
}
