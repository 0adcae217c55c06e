import { Body, Controller, Get, HttpCode, Post } from '@nestjs/common';
import { ApiBody, ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { Authenticator, CurrentUser, JwtTokens, Protect } from 'nestjs-rookery/auth';
import { ApiProblems } from 'nestjs-rookery/core';
import { ApiDomainResponse, DomainKernel } from 'nestjs-rookery/domain';
import { FastRoute } from 'nestjs-rookery/http';
import { Translator } from 'nestjs-rookery/translate';
import { AccountDto, CredentialsDto, ProfileDto, RegistrationDto } from '../dto/account.dto.js';
import { CodeDto } from '../dto/second-factor.dto.js';
import { RefreshTokenDto } from '../dto/tokens.dto.js';
import type { Account } from '../entities/account.js';
import { SignIn } from '../services/sign-in.js';
import { SIGNED_IN } from '../signed-in.js';
import { Register } from '../use-cases/register.js';

@ApiTags('Accounts')
@Controller('api')
export class AccountsController {
  constructor(
    private readonly domain: DomainKernel,
    private readonly signIn: SignIn,
    private readonly auth: Authenticator,
    private readonly tokens: JwtTokens,
    private readonly translator: Translator,
  ) {}

  @Post('auth/register')
  @ApiOperation({ summary: 'Create an account' })
  @ApiDomainResponse(AccountDto, {
    status: 'created',
    failures: { invalid: 'A field is invalid.', conflict: 'The address is taken.' },
  })
  register(@Body() registration: RegistrationDto) {
    return this.domain.run(Register, registration);
  }

  @Post('auth/login')
  @HttpCode(200)
  @ApiOperation({ summary: 'Sign in; the browser keeps the cookie' })
  @ApiOkResponse({ type: ProfileDto })
  @ApiProblems({
    401: 'The address or the password is wrong, or a second factor is due.',
    429: 'Too many attempts.',
  })
  async login(@Body() credentials: CredentialsDto): Promise<ProfileDto> {
    return this.me(await this.signIn.with(credentials));
  }

  @Post('auth/second-factor')
  @HttpCode(200)
  @ApiOperation({ summary: 'Finish a sign-in that answered auth.second_factor_required' })
  @ApiOkResponse({ type: ProfileDto })
  @ApiProblems({ 401: 'The code is wrong, or no sign-in waits.', 429: 'Too many attempts.' })
  async secondFactor(@Body() { code }: CodeDto): Promise<ProfileDto> {
    return this.me(await this.signIn.completeWithCode(code));
  }

  @Post('auth/logout')
  @HttpCode(204)
  @ApiOperation({ summary: 'Sign out the cookie, the access token or the refresh token' })
  @ApiBody({ type: RefreshTokenDto, required: false })
  async logout(@Body('refreshToken') refreshToken: unknown): Promise<void> {
    await this.auth.logout();
    await this.tokens.revoke(refreshToken);
  }

  @Get('me')
  @FastRoute()
  @Protect(SIGNED_IN)
  @ApiOperation({ summary: 'Who is signed in' })
  @ApiOkResponse({ type: ProfileDto })
  me(@CurrentUser() { id, email, name }: Account): ProfileDto {
    return { id, email, name, greeting: this.translator.get('accounts.greeting', { name }) };
  }
}
