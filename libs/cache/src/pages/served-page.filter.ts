import { Catch, type ArgumentsHost } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { EmptyError } from 'rxjs';
import { httpExchange } from '#core';

/** Nest takes a route that ends without a value for a failure, which after a hit it is not. */
@Catch(EmptyError)
export class ServedPageFilter extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost): void {
    if (httpExchange(host).response.getHeader('x-cache') !== 'HIT') super.catch(error, host);
  }
}
