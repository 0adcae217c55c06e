import type { CanActivate } from '@nestjs/common';
import { GatewayClient } from './gateway-client.js';

/**
 * It is put on each gateway's class, since Nest 11 runs no global guard on a gateway. It belongs to no
 * app, and finds its own by the socket.
 */
export const gatewayGuard: CanActivate = {
  canActivate: (host) => GatewayClient.in(host)?.services.guards.policy?.admitMessage(host) ?? true,
};
