import { Injectable } from '@nestjs/common';
import { Authenticator, type Guard, type GuardRequest, type Verdict } from 'nestjs-rookery/auth';
import { Links } from 'nestjs-rookery/http';

/** Sends a guest to sign in. AuthModule's `signInPath` would redirect the API's routes as well. */
@Injectable()
export class CustomerGuard implements Guard {
  constructor(
    private readonly auth: Authenticator,
    private readonly links: Links,
  ) {}

  async check({ request }: GuardRequest): Promise<Verdict> {
    if (await this.auth.isAuthenticated()) return true;
    if (request.method === 'GET') await this.auth.setReturnAddress(request.url ?? '/');
    return { redirect: this.links.path('login') };
  }
}
