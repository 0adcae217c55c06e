import { STATUS_CODES } from 'node:http';
import { HttpException, Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import {
  encodeAddress,
  ensureChallenge,
  isLocalAddress,
  Messages,
  Replies,
  showValue,
  type Answer,
} from '#core';
import { LinkError } from '../errors.js';
import { HttpSettings } from '../http.settings.js';
import type { PlatformReply, PlatformRequest } from '../platform.js';
import type { HttpRequest } from '../request/http-request.js';
import { Requests } from '../request/requests.js';
import { withLinkOptions } from '../routing/link.options.js';
import { Links } from '../routing/links.js';
import { withMessages } from './flash-messages.js';
import { Flash } from './flash.js';
import { HttpResponse } from './http-response.js';
import { keepableInput } from './old-input.js';
import { Redirect, type Destination, type RedirectPlan, type ResponseHeaders } from './redirect.js';

/** Sends the HttpResponse or Redirect that a handler returns. */
@Injectable()
export class ResponseSender {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly links: Links,
    private readonly requests: Requests,
    private readonly settings: HttpSettings,
    private readonly messages: Messages,
    private readonly flash: Flash,
    replies: Replies,
  ) {
    replies.add('http', ({ body }, reply) => {
      if (body instanceof HttpResponse) return this.#respond(body as HttpResponse, reply);
      return body instanceof Redirect
        ? this.#redirect(body.plan, reply as PlatformReply)
        : undefined;
    });
  }

  #respond({ status, body, headers, isProblem }: HttpResponse, reply: unknown): Answer {
    if (status === 401) ensureChallenge((reply as PlatformReply).raw ?? (reply as PlatformReply));
    this.#setHeaders(reply, headers);
    if (!isProblem) return { body, status };
    throw new HttpException((body as string | undefined) ?? STATUS_CODES[status] ?? '', status);
  }

  async #redirect(plan: RedirectPlan, reply: PlatformReply): Promise<Answer> {
    const platform = (reply as { request?: PlatformRequest }).request ?? reply.req;
    const request = this.requests.of(platform);
    const location = encodeAddress(this.#locate(plan.destination, request));
    const { messages, input } = plan;
    const errors = plan.errors?.map(({ path, message }) => ({
      path,
      message: typeof message === 'string' ? message : this.messages.describe(message),
    }));
    if (messages ?? errors ?? input) {
      const kept = input && keepableInput(input === true ? request.body.all() : input);
      await this.flash.leave((stored) =>
        withMessages({ ...stored, errors, input: kept }, messages ?? []),
      );
    }
    this.#setHeaders(reply, { ...plan.headers, Location: location });
    return { status: plan.status ?? (['GET', 'HEAD'].includes(request.method) ? 302 : 303) };
  }

  #locate(destination: Destination, request: HttpRequest): string {
    if (destination.kind === 'address') return destination.address;
    if (destination.kind === 'back') {
      const fallback = this.#locate({ kind: 'local', target: destination.fallback }, request);
      return this.#cameFrom(request) ?? fallback;
    }
    const { target, params, options = {} } = destination;
    if (!target.startsWith('/')) return this.links.path(target, params, options);
    if (isLocalAddress(encodeAddress(target))) return withLinkOptions(target, options);
    throw new LinkError(
      `${showValue(target)} is no path of this site. For another, use redirect().`,
    );
  }

  // Only the path is used, so even a forged Host header cannot send a visitor elsewhere.
  #cameFrom(request: HttpRequest): string | undefined {
    const { referer = '' } = request.raw.headers;
    if (!URL.canParse(referer)) return undefined;
    const { host, pathname, search } = new URL(referer);
    const isOurs = host === request.url.host || host === this.settings.url?.host;
    return isOurs && isLocalAddress(pathname + search) ? pathname + search : undefined;
  }

  #setHeaders(reply: unknown, headers: ResponseHeaders): void {
    const adapter = this.host.httpAdapter;
    for (const [name, value] of Object.entries(headers)) {
      // Added to those that the session and the locale have set.
      const adds = /^(set-cookie|vary)$/i.test(name);
      for (const [index, item] of [value].flat().entries()) {
        if (adds || index > 0) adapter.appendHeader(reply, name, String(item));
        else adapter.setHeader(reply, name, String(item));
      }
    }
  }
}
