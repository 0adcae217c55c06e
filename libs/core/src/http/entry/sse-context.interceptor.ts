import type { NestInterceptor } from '@nestjs/common';
import type { RequestContext } from '../../context/request-context.js';
import { httpExchange } from '../request/http-exchange.js';

/** On the request, since two apps may share a controller class, and with it the interceptor. */
export const CONTEXT = Symbol('request context');

export const sseContext: NestInterceptor = {
  intercept(host, next) {
    const context = Reflect.get(httpExchange(host).request, CONTEXT) as RequestContext | undefined;
    return context ? context.bindStream(next.handle()) : next.handle();
  },
};
