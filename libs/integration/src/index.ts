export type { IntegrationDiagnostic } from './diagnostics.js';
export { createHttpClient } from './create-http-client.js';
export type {
  HttpTransport,
  TransportChannel,
  TransportControl,
  TransportReceiver,
  TransportRequest,
  TransportTarget,
} from './drivers/http-transport.js';
export {
  CircuitOpenError,
  IntegrationAbortedError,
  IntegrationAuthError,
  IntegrationBusyError,
  IntegrationConnectionError,
  IntegrationError,
  IntegrationTimeoutError,
  InvalidRequestError,
  InvalidResponseError,
  ResponseTooLargeError,
} from './errors.js';
export { HttpClient } from './http-client.js';
export { Integration } from './integration.decorator.js';
export { IntegrationModule } from './integration.module.js';
export type {
  HttpClientOptions,
  IntegrationAuthFunction,
  IntegrationAuthRequest,
  IntegrationAuthToken,
  IntegrationConnectionOptions,
  IntegrationOptions,
  NamedIntegrationOptions,
} from './integration.options.js';
export { Integrations } from './integrations.js';
export type {
  HttpMethod,
  IntegrationRequestOptions,
  IntegrationStreamOptions,
} from './request/request.options.js';
export type { IntegrationResponse } from './response/integration-response.js';
export type { IntegrationResponseHead } from './response/response-head.js';
export type { StreamedResponse } from './response/streamed-response.js';
