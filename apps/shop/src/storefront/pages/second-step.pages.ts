import { Body, Controller, Get, Post, UseInterceptors } from '@nestjs/common';
import { Authenticator, SecondFactor } from 'nestjs-rookery/auth';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { Page } from 'nestjs-rookery/view';
import { CodeDto, SignIn } from '../../domains/accounts/index.js';
import { PasskeyDto } from '../forms.dto.js';
import { PagesInterceptor } from '../pages.interceptor.js';

/** What follows the password for a customer with a second factor. */
@Controller('second-factor')
@UseInterceptors(PagesInterceptor)
export class SecondStepPages {
  constructor(
    private readonly signIn: SignIn,
    private readonly secondFactor: SecondFactor,
    private readonly auth: Authenticator,
  ) {}

  @Get()
  @Route('second-factor')
  async form() {
    const pending = await this.secondFactor.pending();
    if (pending) return new Page('accounts/second-factor', { methods: pending.methods });
    return HttpResponse.redirectTo('login').withFlash('notice', 'store.second.expired');
  }

  @Post()
  async withCode(@Body() { code }: CodeDto) {
    await this.signIn.completeWithCode(code);
    return HttpResponse.redirectTo(await this.auth.takeReturnAddress('/'));
  }

  @Post('passkey')
  @Route('second-factor.passkey')
  async withPasskey(@Body() { answer }: PasskeyDto) {
    await this.signIn.completeWithPasskey(answer);
    return HttpResponse.redirectTo(await this.auth.takeReturnAddress('/'));
  }
}
