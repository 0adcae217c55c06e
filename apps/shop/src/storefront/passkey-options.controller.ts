import { Controller, HttpCode, Post } from '@nestjs/common';
import { CurrentUser, Passkeys, Protect } from 'nestjs-rookery/auth';
import { Route } from 'nestjs-rookery/http';
import type { Account } from '../domains/accounts/index.js';
import { RecentCustomerGuard } from './recent-customer.guard.js';

/** What passkeys.js fetches before it asks the browser for a passkey. */
@Controller('passkey-options')
export class PasskeyOptionsController {
  constructor(private readonly passkeys: Passkeys) {}

  @Post('register')
  @HttpCode(200)
  @Route('passkey-options.register')
  @Protect(RecentCustomerGuard)
  register(@CurrentUser() account: Account) {
    return this.passkeys.registrationOptions(account, { displayName: account.name });
  }

  @Post('login')
  @HttpCode(200)
  @Route('passkey-options.login')
  login() {
    return this.passkeys.signInOptions();
  }

  @Post('second-factor')
  @HttpCode(200)
  @Route('passkey-options.second-factor')
  secondFactor() {
    return this.passkeys.secondFactorOptions();
  }
}
