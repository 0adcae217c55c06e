import type { ArgumentsHost } from '@nestjs/common';
import type { HttpExchange } from '../context/frame-store.js';
import { httpExchange } from '../http/request/http-exchange.js';
import { contextOfResolver } from './graphql/resolver-info.js';
import { GatewayClient } from './websockets/gateway-client.js';

/** The request behind a route, a resolver or a socket's message. Other transports have none. */
export function exchangeOf(host: ArgumentsHost): HttpExchange | undefined {
  switch (host.getType<string>()) {
    case 'http':
      return httpExchange(host);
    case 'graphql':
      return contextOfResolver(host)?.http;
    case 'ws':
      return GatewayClient.in(host)?.services.context.http;
    default:
      return undefined;
  }
}
