import { Body, Controller, Delete, HttpCode, Post } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { anyOf, CurrentUser, Protect, RecentSignInGuard, Totp } from 'nestjs-rookery/auth';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { CodeDto, PasswordDto, RecoveryCodesDto, TotpDto } from '../dto/second-factor.dto.js';
import type { Account } from '../entities/account.js';
import { FirstFactorGuard } from '../guards/first-factor.guard.js';
import { SIGNED_IN } from '../signed-in.js';
import { BeginTotp } from '../use-cases/begin-totp.js';
import { ConfirmTotp } from '../use-cases/confirm-totp.js';

@ApiTags('Second factor')
@Controller('api/me/totp')
@Protect(SIGNED_IN)
export class TotpController {
  constructor(
    private readonly domain: DomainKernel,
    private readonly totp: Totp,
  ) {}

  @Post()
  @HttpCode(200)
  @Protect(anyOf(FirstFactorGuard, RecentSignInGuard))
  @ApiOperation({ summary: 'Begin to set up an authenticator app' })
  @ApiDomainResponse(TotpDto, { failures: { conflict: 'An app is set up already.' } })
  begin(@CurrentUser() account: Account, @Body() { password }: PasswordDto) {
    return this.domain.run(BeginTotp, { account, password });
  }

  @Post('confirm')
  @HttpCode(200)
  @ApiOperation({ summary: 'Turn it on with its first code' })
  @ApiDomainResponse(RecoveryCodesDto, { failures: { invalid: 'The code is wrong, or too late.' } })
  confirm(@CurrentUser() account: Account, @Body() { code }: CodeDto) {
    return this.domain.run(ConfirmTotp, { account, code });
  }

  @Delete()
  @HttpCode(204)
  @Protect(RecentSignInGuard)
  @ApiOperation({ summary: 'Turn it off, within ten minutes of signing in' })
  async disable(@CurrentUser() account: Account): Promise<void> {
    await this.totp.disable(account);
  }
}
