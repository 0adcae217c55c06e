import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { CurrentUser, Protect } from 'nestjs-rookery/auth';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { EmailDto, NewPasswordDto, TokenDto } from '../dto/account.dto.js';
import type { Account } from '../entities/account.js';
import { SIGNED_IN } from '../signed-in.js';
import { ConfirmAddress } from '../use-cases/confirm-address.js';
import { RequestAddressConfirmation } from '../use-cases/request-address-confirmation.js';
import { RequestPasswordReset } from '../use-cases/request-password-reset.js';
import { ResetPassword } from '../use-cases/reset-password.js';

const USES_TOKEN = {
  status: 'no-content',
  failures: { invalid: 'The token is wrong, used or expired.' },
} as const;

@ApiTags('Links by mail')
@Controller('api/auth')
export class AccountLinksController {
  constructor(private readonly domain: DomainKernel) {}

  @Post('forgot-password')
  @HttpCode(202)
  @ApiOperation({ summary: 'Mail a link that resets the password' })
  forgotPassword(@Body() { email }: EmailDto) {
    return this.domain.run(RequestPasswordReset, email);
  }

  @Post('reset-password')
  @ApiOperation({ summary: 'Set a new password, and end all sessions' })
  @ApiDomainResponse(undefined, USES_TOKEN)
  resetPassword(@Body() reset: NewPasswordDto) {
    return this.domain.run(ResetPassword, reset);
  }

  @Post('request-confirmation')
  @HttpCode(202)
  @Protect(SIGNED_IN)
  @ApiOperation({ summary: 'Mail a link that confirms the address' })
  requestConfirmation(@CurrentUser() account: Account) {
    return this.domain.run(RequestAddressConfirmation, account);
  }

  @Post('confirm-address')
  @ApiOperation({ summary: 'Confirm the address' })
  @ApiDomainResponse(undefined, USES_TOKEN)
  confirmAddress(@Body() { token }: TokenDto) {
    return this.domain.run(ConfirmAddress, token);
  }
}
