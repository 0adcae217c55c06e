import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { RookeryError } from '../../errors/rookery-error.js';
import { GatewayClient } from './gateway-client.js';

/** Sends the error to the client of a message. Throws it on if another adapter serves that client. */
export function answerMessage(error: unknown, host: ArgumentsHost): void {
  const client = GatewayClient.in(host);
  if (!client) throw error;
  const meant = (error as { getError?(): string | object } | undefined)?.getError?.();
  if (meant && !(meant instanceof Error)) client.sendAsIs(meant);
  else client.sendError(error, host.switchToWs().getPattern());
}

@Catch(RookeryError)
class GatewayFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): void {
    answerMessage(error, host);
  }
}

/**
 * It is put on each gateway's class, since Nest runs no global filter on a gateway. It belongs to no
 * app, and finds its own by the socket.
 */
export const gatewayFilter: ExceptionFilter = new GatewayFilter();
