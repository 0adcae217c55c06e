import type { TransportRequest } from '../drivers/http-transport.js';
import type { IntegrationSettings } from '../integration.settings.js';
import type { EncodedBody } from './body.js';
import { addHeaders, headerValue } from './headers.js';
import type { Refuse, IntegrationRequestOptions } from './request.options.js';
import { buildTarget } from './target.js';

const METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'POST', 'PUT', 'PATCH', 'DELETE']);

export interface RequestParts {
  readonly method: string;
  readonly path: unknown;
  readonly options: IntegrationRequestOptions;
  readonly body: EncodedBody | undefined;
  readonly requestId: string | undefined;
}

/** The request as it is sent, except for the integration's credentials. */
export function buildRequest(
  settings: IntegrationSettings,
  { method, path, options, body, requestId }: RequestParts,
  refuse: Refuse,
): TransportRequest {
  if (!METHODS.has(method)) refuse(`the method must be one of ${[...METHODS].join(', ')}.`);
  if (typeof path !== 'string') refuse("the path must be text, such as '/charges'.");

  const headers = { ...settings.headers };
  if (body) {
    // A provider's own JSON type may be set for all calls; it does not describe a form.
    if (options.data === undefined || !headers['content-type']) headers['content-type'] = body.type;
  }
  if (settings.requestIdHeader && requestId && headerValue(requestId)) {
    headers[settings.requestIdHeader] = requestId;
  }
  addHeaders(headers, options.headers, refuse);
  // Only the encoder knows the boundary.
  if (body && options.multipart) headers['content-type'] = body.type;
  if (options.idempotencyKey !== undefined) {
    headers[settings.idempotencyHeader] =
      headerValue(options.idempotencyKey) ||
      refuse("'idempotencyKey' must be Latin-1 text on one line, and not empty.");
  }
  const length = headers['content-length'];
  if (length !== undefined) {
    if (!/^\d{1,15}$/.test(length)) refuse("the header 'content-length' must be a whole number.");
    // Only a stream's length is unknown to the transport.
    if (!body || !('pipe' in body.content)) delete headers['content-length'];
  }
  return {
    method,
    path: buildTarget(settings, path, options, refuse),
    headers,
    body: body?.content,
  };
}
