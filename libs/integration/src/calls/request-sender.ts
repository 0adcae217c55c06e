import { Readable } from 'node:stream';
import { backoff, type Runtime } from '#core';
import type { TransportChannel, TransportRequest } from '../drivers/http-transport.js';
import { InvalidResponseError } from '../errors.js';
import type { IntegrationSettings } from '../integration.settings.js';
import type { CircuitBreaker } from '../policy/circuit-breaker.js';
import { ConcurrencyCap } from '../policy/concurrency-cap.js';
import type { Credential, CredentialCache } from '../policy/credential-cache.js';
import { followRedirect } from '../policy/redirect.js';
import { isPassingFailure, isPassingStatus, isRepeatable, requestedWait } from '../policy/retry.js';
import type { CallLimits } from '../request/limits.js';
import { ResponseReceiver, type RawResponse } from '../response/response-receiver.js';
import type { OutboundCall } from './outbound-call.js';

export interface SendPlan {
  readonly call: OutboundCall;
  readonly limits: CallLimits;
  readonly streamed: boolean;
  readonly credentials: CredentialCache | undefined;
  readonly breaker: CircuitBreaker | undefined;
}

/** Sends a request as often as a new token, redirects and retries call for. */
export class RequestSender {
  readonly #cap: ConcurrencyCap;

  constructor(
    private readonly settings: IntegrationSettings,
    private readonly channel: TransportChannel,
    private readonly runtime: Runtime,
  ) {
    this.#cap = new ConcurrencyCap(settings.target.concurrency, settings.maxQueued);
  }

  async send(request: TransportRequest, delivery: SendPlan): Promise<RawResponse> {
    const { call, credentials } = delivery;
    const { maxRedirects, target } = this.settings;
    let [failures, redirects, renewed] = [0, 0, false];
    for (;;) {
      // Before taking a place, which the request for a token may need itself.
      const credential = credentials && (credentials.current ?? (await credentials.fetch(call)));
      const turn = this.#cap.acquire(call);
      if (turn) await turn;

      let response: RawResponse;
      try {
        response = await this.#attempt(request, credential, delivery);
      } catch (error) {
        if (!isPassingFailure(error)) throw error;
        const wait = this.#waitBeforeRetry(request, delivery, ++failures, 0);
        if (wait === undefined) throw error;
        await this.#sleep(call, wait);
        continue;
      }

      const { statusCode } = response;
      if (statusCode < 300) return response;
      if (statusCode === 401 && credential && !renewed && credentials.reject(credential)) {
        // A 401 says that nothing was done, so any method may be sent again.
        if (request.body instanceof Readable) return response;
        renewed = true;
        discard(response);
      } else if (isPassingStatus(statusCode)) {
        const asked = requestedWait(response, this.runtime.clock.now());
        const wait = this.#waitBeforeRetry(request, delivery, ++failures, asked);
        if (wait === undefined) return response;
        discard(response);
        await this.#sleep(call, wait);
      } else {
        const next = maxRedirects > 0 && followRedirect(target.origin, request, response);
        if (!next) return response;
        discard(response);
        if (++redirects > maxRedirects) {
          const problem = `after ${maxRedirects} redirects. Check the path, or raise 'maxRedirects'.`;
          throw new InvalidResponseError(call, statusCode, problem);
        }
        request = next;
      }
    }
  }

  /** One attempt, which gives its place under the cap back when it is over. */
  #attempt(
    request: TransportRequest,
    credential: Credential | undefined,
    { call, limits: { maxResponseSize }, streamed }: SendPlan,
  ): Promise<RawResponse> {
    const { authHeader } = this.settings;
    const { release } = this.#cap;
    const { method, path, body } = request;
    const headers = credential
      ? { ...request.headers, [authHeader]: credential.value }
      : request.headers;
    call.hide(headers[authHeader]);
    return new Promise((resolve, reject) => {
      const expectsBody = method !== 'HEAD';
      const plan = { call, streamed, maxResponseSize, expectsBody, resolve, reject, release };
      const receiver = new ResponseReceiver(plan);
      try {
        call.enter('a connection', receiver.fail);
        call.attempts++;
        // A new socket would keep the context of the request that happened to open it.
        this.runtime.detached(() => this.channel.send({ method, path, headers, body }, receiver));
      } catch (error) {
        receiver.fail(error as Error);
      }
    });
  }

  /** Milliseconds, or undefined when there is to be no further attempt. */
  #waitBeforeRetry(
    request: TransportRequest,
    { call, limits, breaker }: SendPlan,
    failures: number,
    askedMs: number,
  ): number | undefined {
    if (failures > limits.retries || breaker?.isOpen) return undefined;
    if (!isRepeatable(request, this.settings.idempotencyHeader)) return undefined;
    const wait = Math.max(askedMs, backoff(failures, this.settings.backoff));
    // The provider's answer now says more than a timeout later.
    return wait < call.remainingMs ? wait : undefined;
  }

  #sleep(call: OutboundCall, ms: number): Promise<void> {
    return new Promise((resolve, reject) => {
      call.enter('a retry', (reason) => {
        cancel();
        reject(reason);
      });
      const cancel = this.runtime.clock.schedule(ms, resolve);
    });
  }
}

function discard({ body }: RawResponse): void {
  if (body instanceof Readable) body.destroy();
}
