import { Injectable } from '@nestjs/common';
import type { Guard, GuardRequest, Verdict } from 'nestjs-rookery/auth';
import { RequestContext } from 'nestjs-rookery/core';

/** Lets in only the user whom the route's `:userId` names. */
@Injectable()
export class {{pascal}}Guard implements Guard {
  constructor(private readonly context: RequestContext) {}

  async check({ params }: Pick<GuardRequest, 'params'>): Promise<Verdict> {
    const userId = await this.context.identify();
    if (userId === undefined) return { status: 401 };
    return userId === params.userId;
  }
}
