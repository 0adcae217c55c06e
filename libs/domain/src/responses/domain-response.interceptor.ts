import {
  Injectable,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import { RequestContext } from 'nestjs-rookery/core';
import { FRONT_ROUTER, type FrontInterceptor } from '#core';
import { unwrap } from './domain-replies.js';

@Injectable()
export class DomainResponseInterceptor implements NestInterceptor, FrontInterceptor {
  constructor(private readonly context: RequestContext) {}

  intercept(nest: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next.handle().pipe(map((body) => unwrap(body, this.context, nest.getType())));
  }

  /** A fast route has no other interceptor to unwrap the response for. */
  [FRONT_ROUTER](): undefined {
    return undefined;
  }
}
