import { Body, Controller, Headers, Param, Post, UseInterceptors } from '@nestjs/common';
import { CurrentUser, Passkeys, Protect } from 'nestjs-rookery/auth';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { Page } from 'nestjs-rookery/view';
import type { Account } from '../../domains/accounts/index.js';
import { deviceName } from '../device-name.js';
import { NewPasskeyDto } from '../forms.dto.js';
import { PagesInterceptor } from '../pages.interceptor.js';
import { RecentCustomerGuard } from '../recent-customer.guard.js';

/** The account page's forms for passkeys. */
@Controller('account/passkeys')
@Protect(RecentCustomerGuard)
@UseInterceptors(PagesInterceptor)
export class PasskeyPages {
  constructor(private readonly passkeys: Passkeys) {}

  @Post()
  @Route('account.passkeys')
  async add(
    @CurrentUser() account: Account,
    @Body() { answer, name = '' }: NewPasskeyDto,
    @Headers('user-agent') userAgent?: string,
  ) {
    const options = { name: name.trim() || deviceName(userAgent) };
    const { recoveryCodes: codes } = await this.passkeys.register(account, answer, options);
    return codes
      ? new Page('accounts/recovery-codes', { recoveryCodes: codes.map((it) => it.reveal()) })
      : HttpResponse.redirectTo('account').withFlash('notice', 'store.passkeys.added');
  }

  @Post(':id/remove')
  @Route('account.passkey.remove')
  async remove(@CurrentUser() account: Account, @Param('id') id: string) {
    await this.passkeys.remove(account, id);
    return HttpResponse.redirectTo('account').withFlash('notice', 'store.passkeys.removed');
  }
}
