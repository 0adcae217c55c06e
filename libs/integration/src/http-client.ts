import type {
  HttpMethod,
  IntegrationRequestOptions,
  IntegrationStreamOptions,
} from './request/request.options.js';
import type { IntegrationResponse } from './response/integration-response.js';
import type { StreamedResponse } from './response/streamed-response.js';

export interface CallRequest {
  readonly method: string;
  readonly path: string;
  readonly options: IntegrationRequestOptions;
  readonly streamed: boolean;
}

interface CallRunner {
  run(request: CallRequest): Promise<unknown>;
  close(): Promise<void>;
}

/** Calls one provider. Paths are relative to its base URL, and no HTTP status throws. */
export class HttpClient {
  readonly #runner: CallRunner;

  /** @internal Get one from `@Integration(name)`, `Integrations` or `createHttpClient`. */
  constructor(runner: CallRunner) {
    this.#runner = runner;
  }

  /** Sends a GET, and resolves with the whole response. */
  get(path: string, options?: IntegrationRequestOptions): Promise<IntegrationResponse> {
    return this.request('GET', path, options);
  }

  /** Sends `data` as JSON. It is retried only with an `idempotencyKey`. */
  post(
    path: string,
    data?: unknown,
    options?: IntegrationRequestOptions,
  ): Promise<IntegrationResponse> {
    return this.request('POST', path, withData(data, options));
  }

  /** Sends `data` as JSON. */
  put(
    path: string,
    data?: unknown,
    options?: IntegrationRequestOptions,
  ): Promise<IntegrationResponse> {
    return this.request('PUT', path, withData(data, options));
  }

  /** Sends `data` as JSON. It is retried only with an `idempotencyKey`. */
  patch(
    path: string,
    data?: unknown,
    options?: IntegrationRequestOptions,
  ): Promise<IntegrationResponse> {
    return this.request('PATCH', path, withData(data, options));
  }

  /** Sends a DELETE. A JSON body goes in the option `data`. */
  delete(path: string, options?: IntegrationRequestOptions): Promise<IntegrationResponse> {
    return this.request('DELETE', path, options);
  }

  /** Sends any method, such as HEAD. */
  request(
    method: HttpMethod,
    path: string,
    options?: IntegrationRequestOptions,
  ): Promise<IntegrationResponse> {
    const request = { method, path, options: options ?? {}, streamed: false };
    return this.#runner.run(request) as Promise<IntegrationResponse>;
  }

  /** Resolves with the headers and leaves the body to be read. The deadline covers that too. */
  stream(path: string, options?: IntegrationStreamOptions): Promise<StreamedResponse> {
    const { method = 'GET', ...rest } = options ?? {};
    const request = { method, path, options: rest, streamed: true };
    return this.#runner.run(request) as Promise<StreamedResponse>;
  }

  /** Lets running calls finish, then closes the connections. A Nest app does this itself. */
  close(): Promise<void> {
    return this.#runner.close();
  }
}

function withData(
  data: unknown,
  options: IntegrationRequestOptions | undefined,
): IntegrationRequestOptions | undefined {
  return data === undefined ? options : { ...options, data };
}
