import { Readable } from 'node:stream';
import type { TransportRequest } from '../drivers/http-transport.js';
import { IntegrationConnectionError } from '../errors.js';
import type { RawResponse } from '../response/response-receiver.js';

const PASSING_STATUSES = new Set([408, 429, 500, 502, 503, 504]);
/** A certificate that is wrong now is wrong on the next attempt too. */
const LASTING_REASON = /CERT|^UNABLE_TO_|^ERR_(?:TLS|SSL|OSSL)_|^UND_ERR_(?:INVALID_ARG|PRX_TLS)/;

/** Whether sending the request twice does no more than sending it once. */
export function isRepeatable(request: TransportRequest, idempotencyHeader: string): boolean {
  if (request.body instanceof Readable) return false;
  const idempotent = request.method !== 'POST' && request.method !== 'PATCH';
  return idempotent || Boolean(request.headers[idempotencyHeader]);
}

export function isPassingStatus(statusCode: number): boolean {
  return PASSING_STATUSES.has(statusCode);
}

export function isPassingFailure(error: unknown): boolean {
  return error instanceof IntegrationConnectionError && !LASTING_REASON.test(error.reason);
}

/** The milliseconds that Retry-After asks for, or 0. */
export function requestedWait({ headers }: RawResponse, now: number): number {
  const value = headers['retry-after'];
  if (typeof value !== 'string') return 0;
  if (/^\d+(?:\.\d+)?$/.test(value.trim())) return Number(value) * 1000;
  // A date is by the server's clock, which may differ from ours.
  const serverNow = typeof headers.date === 'string' ? Date.parse(headers.date) : NaN;
  return Math.max(Date.parse(value) - (serverNow || now), 0) || 0;
}
