import { Body, Controller, Get, Post, UseInterceptors } from '@nestjs/common';
import { Authenticator } from 'nestjs-rookery/auth';
import { DomainKernel } from 'nestjs-rookery/domain';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { Page } from 'nestjs-rookery/view';
import { CredentialsDto, Register, RegistrationDto, SignIn } from '../../domains/accounts/index.js';
import { PasskeyDto } from '../forms.dto.js';
import { PagesInterceptor } from '../pages.interceptor.js';

@Controller()
@UseInterceptors(PagesInterceptor)
export class AccountPages {
  constructor(
    private readonly domain: DomainKernel,
    private readonly signIn: SignIn,
    private readonly auth: Authenticator,
  ) {}

  @Get('register')
  @Route('register')
  registerForm() {
    return new Page('accounts/register');
  }

  @Post('register')
  async register(@Body() registration: RegistrationDto) {
    await this.domain.runOrFail(Register, registration);
    return (await this.login(registration)).withFlash('notice', 'store.register.done');
  }

  @Get('login')
  @Route('login')
  loginForm() {
    return new Page('accounts/login');
  }

  @Post('login')
  async login(@Body() credentials: CredentialsDto) {
    await this.signIn.with(credentials);
    return HttpResponse.redirectTo(await this.auth.takeReturnAddress('/'));
  }

  @Post('login/passkey')
  @Route('login.passkey')
  async loginWithPasskey(@Body() { answer }: PasskeyDto) {
    await this.signIn.withPasskey(answer);
    return HttpResponse.redirectTo(await this.auth.takeReturnAddress('/'));
  }

  @Post('logout')
  @Route('logout')
  async logout() {
    await this.auth.logout();
    return HttpResponse.redirectTo('catalog');
  }
}
