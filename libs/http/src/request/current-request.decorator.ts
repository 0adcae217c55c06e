import {
  createParamDecorator,
  Injectable,
  type ExecutionContext,
  type PipeTransform,
} from '@nestjs/common';
import type { HttpRequest } from './http-request.js';
import { Requests } from './requests.js';

// A pipe, since a parameter decorator can inject nothing.
@Injectable()
class HttpRequestPipe implements PipeTransform {
  constructor(private readonly requests: Requests) {}

  transform(platform: object): HttpRequest {
    return this.requests.of(platform);
  }
}

const decorator = createParamDecorator((_: unknown, context: ExecutionContext) =>
  context.switchToHttp().getRequest<object>(),
);

/** Gives a handler the `HttpRequest`. */
export function CurrentRequest(): ParameterDecorator {
  return decorator(undefined, HttpRequestPipe);
}
