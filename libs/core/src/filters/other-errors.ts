import type { ArgumentsHost } from '@nestjs/common';
import { throwError, type Observable } from 'rxjs';
import { STATUS_OF_KIND } from '../errors/problem.js';
import { RookeryError } from '../errors/rookery-error.js';
import type { ClientErrors } from '../problems/client-errors.js';
import { answerMessage } from '../transports/websockets/gateway.filter.js';

/** What the problem filter does outside HTTP. When a filter returns nothing, Nest takes over. */
export function handleOutsideHttp(
  error: unknown,
  host: ArgumentsHost,
  errors: ClientErrors | undefined,
): Observable<never> | undefined {
  const type = host.getType<string>();
  if (type === 'ws') {
    answerMessage(error, host);
    return undefined;
  }
  if (error instanceof RookeryError) {
    if (type === 'rpc' && errors) {
      const reply = { status: 'error', ...errors.describe(error, 'A message handler') };
      return throwError(() => reply);
    }
    // Nest would log it, but it is the caller's fault.
    if (type === 'graphql' && STATUS_OF_KIND[error.kind] < 500) throw error;
  }
  errors?.leaveToNest(error);
  if (type === 'graphql' && errors?.wasLogged(error)) throw error;
  return undefined;
}
