import { Body, Controller, Get, Post, Query, UseInterceptors } from '@nestjs/common';
import { CurrentUser, OneTimeTokens, Protect } from 'nestjs-rookery/auth';
import { DomainKernel } from 'nestjs-rookery/domain';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { Page } from 'nestjs-rookery/view';
import {
  ConfirmAddress,
  EmailDto,
  NewPasswordDto,
  RequestAddressConfirmation,
  RequestPasswordReset,
  ResetPassword,
  TokenDto,
  type Account,
} from '../../domains/accounts/index.js';
import { CustomerGuard } from '../customer.guard.js';
import { PagesInterceptor } from '../pages.interceptor.js';

/** The pages that mails link to, and the forms that ask for those mails. */
@Controller()
@UseInterceptors(PagesInterceptor)
export class LinkPages {
  constructor(
    private readonly domain: DomainKernel,
    private readonly tokens: OneTimeTokens,
  ) {}

  @Get('forgot-password')
  @Route('forgot-password')
  forgotForm() {
    return new Page('accounts/forgot-password');
  }

  @Post('forgot-password')
  async forgot(@Body() { email }: EmailDto) {
    await this.domain.runOrFail(RequestPasswordReset, email);
    return HttpResponse.redirectTo('login').withFlash('notice', 'store.forgot.done');
  }

  @Get('password-reset')
  @Route('password-reset')
  resetForm(@Query('token') token?: string) {
    return this.#open('password-reset', token, 'forgot-password');
  }

  @Post('password-reset')
  async reset(@Body() reset: NewPasswordDto) {
    await this.domain.runOrFail(ResetPassword, reset);
    return HttpResponse.redirectTo('login').withFlash('notice', 'store.reset.done');
  }

  @Post('request-confirmation')
  @Route('request-confirmation')
  @Protect(CustomerGuard)
  async requestConfirmation(@CurrentUser() account: Account) {
    await this.domain.runOrFail(RequestAddressConfirmation, account);
    return HttpResponse.redirectTo('orders').withFlash('notice', 'store.confirm.requested');
  }

  @Get('confirm-address')
  @Route('confirm-address')
  confirmForm(@Query('token') token?: string) {
    return this.#open('confirm-address', token, 'orders');
  }

  @Post('confirm-address')
  async confirm(@Body() { token }: TokenDto) {
    await this.domain.runOrFail(ConfirmAddress, token);
    return HttpResponse.redirectTo('catalog').withFlash('notice', 'store.confirm.done');
  }

  // Mail scanners open links, so only the page's form uses the token up.
  async #open(purpose: string, token: string | undefined, askAgainAt: string): Promise<Page> {
    return token && (await this.tokens.check(purpose, token))
      ? new Page(`accounts/${purpose}`, { token })
      : new Page('accounts/spent-link', { askAgainAt }, { status: 400 });
  }
}
