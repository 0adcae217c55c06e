import { Injectable } from '@nestjs/common';
import {
  Authenticator,
  RecentSignInGuard,
  type Guard,
  type GuardRequest,
  type Verdict,
} from 'nestjs-rookery/auth';
import { Flash, Links } from 'nestjs-rookery/http';

/** Has a customer sign in again before they change how they sign in, and brings them back. */
@Injectable()
export class RecentCustomerGuard implements Guard {
  constructor(
    private readonly recent: RecentSignInGuard,
    private readonly auth: Authenticator,
    private readonly flash: Flash,
    private readonly links: Links,
  ) {}

  async check(request: GuardRequest): Promise<Verdict> {
    if ((await this.recent.check(request)) === true) return true;
    await this.auth.setReturnAddress(this.links.path('account'));
    await this.flash.add('notice', 'store.login.again');
    return { redirect: this.links.path('login') };
  }
}
