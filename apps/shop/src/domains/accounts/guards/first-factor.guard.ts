import { Injectable } from '@nestjs/common';
import { Authenticator, SecondFactor, type Guard } from 'nestjs-rookery/auth';

/** Lets in a customer who has no second factor yet. The password is then all that they can show. */
@Injectable()
export class FirstFactorGuard implements Guard {
  constructor(
    private readonly auth: Authenticator,
    private readonly secondFactor: SecondFactor,
  ) {}

  async check(): Promise<boolean> {
    const user = await this.auth.getUser();
    return user !== undefined && (await this.secondFactor.methodsOf(user)).length === 0;
  }
}
