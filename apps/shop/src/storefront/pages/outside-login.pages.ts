import { Controller, Get, Param, Post, UseInterceptors } from '@nestjs/common';
import {
  AuthError,
  Authenticator,
  CurrentUser,
  LinkedIdentities,
  OidcLogin,
  Protect,
} from 'nestjs-rookery/auth';
import { Problems } from 'nestjs-rookery/core';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { Page } from 'nestjs-rookery/view';
import { SignIn } from '../../domains/accounts/index.js';
import { CustomerGuard } from '../customer.guard.js';
import { PagesInterceptor } from '../pages.interceptor.js';
import { RecentCustomerGuard } from '../recent-customer.guard.js';

/** Signing in at the provider of `OIDC_ISSUER`, and linking an account there. */
@Controller()
@UseInterceptors(PagesInterceptor)
export class OutsideLoginPages {
  constructor(
    private readonly oidc: OidcLogin,
    private readonly identities: LinkedIdentities,
    private readonly signIn: SignIn,
    private readonly auth: Authenticator,
    private readonly problems: Problems,
  ) {}

  @Get('login/oidc')
  @Route('login.oidc')
  async start() {
    return HttpResponse.redirect(await this.oidc.start('oidc'));
  }

  @Get('login/oidc/callback')
  async finish() {
    try {
      if ((await this.signIn.fromOutside('oidc')) === 'link')
        return HttpResponse.redirectTo('account').withFlash('notice', 'store.outside.linked');
      return HttpResponse.redirectTo(await this.auth.takeReturnAddress('/'));
    } catch (error) {
      const isRefusal = error instanceof AuthError && /invalid|forbidden|conflict/.test(error.kind);
      if (!isRefusal) throw error;
      const page = (await this.auth.isAuthenticated()) ? 'account' : 'login';
      return HttpResponse.redirectTo(page).withErrors({ '': this.problems.from(error).detail });
    }
  }

  @Post('account/identities')
  @Route('account.identities')
  @Protect(CustomerGuard)
  @Protect(RecentCustomerGuard)
  async link() {
    // No redirect: the content security policy lets a form lead only to this site.
    return new Page('accounts/leaving', { url: await this.oidc.start('oidc', { link: true }) });
  }

  @Post('account/identities/:id/remove')
  @Route('account.identity.remove')
  @Protect(CustomerGuard)
  @Protect(RecentCustomerGuard)
  async unlink(@CurrentUser('id') accountId: string, @Param('id') id: string) {
    await this.identities.unlink(accountId, id);
    return HttpResponse.redirectTo('account').withFlash('notice', 'store.outside.unlinked');
  }
}
