import { Readable } from 'node:stream';
import { isThenable, type Runtime } from '#core';
import { publishFailure, publishResponse } from '../diagnostics.js';
import type { HttpTransport, TransportChannel } from '../drivers/http-transport.js';
import {
  IntegrationAbortedError,
  IntegrationConnectionError,
  IntegrationError,
  IntegrationTimeoutError,
} from '../errors.js';
import { HttpClient, type CallRequest } from '../http-client.js';
import type { IntegrationSettings } from '../integration.settings.js';
import { CircuitBreaker, type BreakerVerdict } from '../policy/circuit-breaker.js';
import { CredentialCache } from '../policy/credential-cache.js';
import { encodeBody } from '../request/body.js';
import { buildRequest } from '../request/build-request.js';
import { readLimits } from '../request/limits.js';
import { describePath } from '../request/target.js';
import { isStream, Upload } from '../request/upload.js';
import { decodeWhole, decodingStream, takeCodings } from '../response/decode-body.js';
import { IntegrationResponse } from '../response/integration-response.js';
import { StreamedResponse } from '../response/streamed-response.js';
import { OpenCalls } from './open-calls.js';
import { OutboundCall } from './outbound-call.js';
import { RequestSender } from './request-sender.js';

/** Takes each call of one integration from its options to its response. */
export class Pipeline {
  readonly client: HttpClient;
  readonly breaker: CircuitBreaker | undefined;
  readonly #channel: TransportChannel;
  readonly #sender: RequestSender;
  readonly #credentials: CredentialCache | undefined;
  readonly #open = new OpenCalls();
  #closing: Promise<void> | undefined;

  constructor(
    private readonly settings: IntegrationSettings,
    transport: HttpTransport,
    private readonly runtime: Runtime,
  ) {
    const { auth, timeoutMs, breaker, target } = settings;
    const client = (forToken: boolean): HttpClient =>
      new HttpClient({ run: (request) => this.#run(request, forToken), close: () => this.close() });
    this.client = client(false);
    this.breaker = breaker && new CircuitBreaker(breaker, runtime.clock);
    this.#channel = transport.open(target);
    this.#sender = new RequestSender(settings, this.#channel, runtime);
    if (auth)
      this.#credentials = new CredentialCache({ auth, timeoutMs, http: client(true) }, runtime);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#open
      .drain(this.settings.timeoutMs)
      .then(() => this.#channel.close()));
  }

  async #run(
    given: CallRequest,
    forToken: boolean,
  ): Promise<IntegrationResponse | StreamedResponse> {
    const { settings } = this;
    const { method, path, options, streamed } = given;
    const call = new OutboundCall(settings.target.integration, method, describePath(path));
    // A token is fetched on behalf of a call that has been let in already.
    const breaker = forToken ? undefined : this.breaker;
    let period: number | undefined;
    let upload: Upload | undefined;
    const end = (): void => {
      this.#open.end(call);
      upload?.destroy();
    };
    try {
      if (isStream(options.body)) upload = new Upload(options.body, call);
      if (this.#closing && !forToken) {
        throw new IntegrationAbortedError(call, 'the client is closed');
      }
      const limits = readLimits(settings, options, streamed, call.refuse);
      this.#open.start(call, limits);
      const encoding = encodeBody(options, upload, call.refuse);
      const body = isThenable(encoding) ? await call.race('its body', encoding) : encoding;
      const { requestId } = this.runtime.context;
      const request = buildRequest(
        settings,
        { method, path, options, body, requestId },
        call.refuse,
      );
      call.throwIfCancelled();

      period = breaker?.admit(call);
      const bringsOwn = forToken || request.headers[settings.authHeader] !== undefined;
      const credentials = bringsOwn ? undefined : this.#credentials;
      const raw = await this.#sender.send(request, {
        call,
        limits,
        streamed,
        credentials,
        breaker,
      });
      const { statusCode, headers } = raw;
      if (period !== undefined) breaker?.record(period, statusCode >= 500 ? 'fails' : 'works');
      period = undefined;

      const plan = {
        call,
        statusCode,
        codings: takeCodings(headers),
        limit: limits.maxResponseSize,
      };
      let response: IntegrationResponse | StreamedResponse;
      if (raw.body instanceof Readable) {
        void raw.arrived?.then(end);
        response = new StreamedResponse(call, statusCode, headers, decodingStream(raw.body, plan));
      } else {
        const bytes = plan.codings
          ? await call.race('the response', decodeWhole(raw.body, plan))
          : raw.body;
        response = new IntegrationResponse(call, statusCode, headers, bytes);
        end();
      }
      publishResponse(call, statusCode);
      return response;
    } catch (error) {
      end();
      if (period !== undefined) breaker?.record(period, verdictOn(error, call));
      // It was made in a timer or a socket's callback, whose stack does not show the gateway.
      if (error instanceof IntegrationError) Error.captureStackTrace(error);
      publishFailure(call, error);
      throw error;
    }
  }
}

function verdictOn(error: unknown, call: OutboundCall): BreakerVerdict {
  if (error instanceof IntegrationConnectionError) return 'fails';
  return error instanceof IntegrationTimeoutError && call.attempts > 0 ? 'fails' : 'unknown';
}
