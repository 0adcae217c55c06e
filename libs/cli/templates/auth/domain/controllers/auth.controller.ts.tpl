import { Body, Controller, Get, HttpCode, Post } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { Authenticator, CurrentUser, Protect, Public, SessionGuard } from 'nestjs-rookery/auth';
import { ApiProblems } from 'nestjs-rookery/core';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { SchemaPipe } from 'nestjs-rookery/validation';
import {
  AccountDto,
  authRules,
  CredentialsDto,
  EmailDto,
  NewPasswordDto,
  RegistrationDto,
  toAccountDto,
} from '../dto/auth.dto.js';
import type { Account } from '../entities/account.js';
import { Register } from '../use-cases/register.js';
import { RequestPasswordReset } from '../use-cases/request-password-reset.js';
import { ResetPassword } from '../use-cases/reset-password.js';

const ValidBody = (dto: new () => object) => Body(SchemaPipe(authRules.schema(dto)));

@ApiTags('Accounts')
@Controller()
export class AuthController {
  constructor(
    private readonly domain: DomainKernel,
    private readonly auth: Authenticator<Account>,
  ) {}

  @Post('auth/register')
  @Public()
  @ApiOperation({ summary: 'Create an account, and sign in' })
  @ApiCreatedResponse({ type: AccountDto })
  @ApiProblems({ 400: 'A field is invalid.', 409: 'The address is taken.' })
  async register(@ValidBody(RegistrationDto) registration: RegistrationDto): Promise<AccountDto> {
    const account = await this.domain.runOrFail(Register, registration);
    await this.auth.login(account);
    return toAccountDto(account);
  }

  @Post('auth/login')
  @Public()
  @HttpCode(200)
  @ApiOperation({ summary: 'Sign in; the session is a cookie' })
  @ApiOkResponse({ type: AccountDto })
  @ApiProblems({ 401: 'The address or the password is wrong.', 429: 'Too many attempts.' })
  async login(@ValidBody(CredentialsDto) given: CredentialsDto): Promise<AccountDto> {
    const { email, password, remember } = given;
    return toAccountDto(await this.auth.attemptOrFail(email, password, { remember }));
  }

  @Post('auth/logout')
  @HttpCode(204)
  @ApiOperation({ summary: 'Sign out' })
  logout(): Promise<void> {
    return this.auth.logout();
  }

  @Post('auth/forgot-password')
  @Public()
  @HttpCode(202)
  @ApiOperation({ summary: 'Mail a link that resets the password' })
  forgotPassword(@ValidBody(EmailDto) { email }: EmailDto) {
    return this.domain.run(RequestPasswordReset, email);
  }

  @Post('auth/reset-password')
  @Public()
  @ApiOperation({ summary: 'Set a new password, and end all sessions' })
  @ApiDomainResponse(undefined, {
    status: 'no-content',
    failures: { invalid: 'The token is wrong, used or expired.' },
  })
  resetPassword(@ValidBody(NewPasswordDto) reset: NewPasswordDto) {
    return this.domain.run(ResetPassword, reset);
  }

  @Get('me')
  @Protect(SessionGuard)
  @ApiOperation({ summary: 'Show who is signed in' })
  @ApiOkResponse({ type: AccountDto })
  me(@CurrentUser() account: Account): AccountDto {
    return toAccountDto(account);
  }
}
