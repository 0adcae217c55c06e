import { Injectable, type NestInterceptor, type OnModuleInit } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import { ContextKey, RequestContext, type HttpExchange } from 'nestjs-rookery/core';
import {
  FRONT_ROUTER,
  pathOf,
  Replies,
  RequestEntry,
  Shutdown,
  targetOf,
  type FrontInterceptor,
} from '#core';
import { HttpSettings } from '../http.settings.js';
import { afterClose, onceBeforeHead } from '../lifecycle/response-moments.js';
import { watchLibraryCalls } from './library-calls.js';
import { profilePage } from './profile-page.js';
import { RequestProfile, type Phase } from './request-profile.js';

const PAGE = '/dev/requests';
const MAX_PROFILES = 100;
const PROFILE = new ContextKey<RequestProfile>('request profile');

/** Profiles requests in debug. Outside debug it installs nothing. */
@Injectable()
export class Profiler implements OnModuleInit {
  readonly isOn: boolean;
  /** The newest first. */
  #recent: RequestProfile[] = [];

  constructor(
    private readonly context: RequestContext,
    private readonly host: HttpAdapterHost,
    private readonly shutdown: Shutdown,
    settings: HttpSettings,
    application: ApplicationConfig,
    entry: RequestEntry,
    replies: Replies,
  ) {
    this.isOn = settings.profile;
    if (!this.isOn) return;
    entry.observe((exchange) => this.#follow(exchange));
    application.addGlobalInterceptor(this.#handlerMark());
    replies.add('http', () => {
      this.enter('sending');
      return undefined;
    });
  }

  onModuleInit(): void {
    if (!this.isOn) return;
    this.shutdown.on(
      'close',
      watchLibraryCalls((call) => this.context.get(PROFILE)?.add(call)),
    );
  }

  enter(phase: Phase): void {
    if (this.isOn) this.context.get(PROFILE)?.enter(phase);
  }

  /** The middleware is done, and this route takes the request. */
  routed(route: string): void {
    const profile = this.context.get(PROFILE);
    if (profile) profile.route = route;
    profile?.enter('guards');
  }

  servePages(): void {
    if (!this.isOn) return;
    const adapter = this.host.httpAdapter;
    const serve = (path: string, type: string, render: () => string): void => {
      adapter.get(path, (_request: unknown, reply: unknown) => {
        adapter.setHeader(reply, 'Content-Type', `${type}; charset=utf-8`);
        adapter.setHeader(reply, 'Cache-Control', 'no-store');
        return adapter.reply(reply, render(), 200) as unknown;
      });
    };
    serve(PAGE, 'text/html', () => profilePage(this.#recent));
    serve(`${PAGE}.json`, 'application/json', () => JSON.stringify(this.#recent));
  }

  #follow({ request, response }: HttpExchange): void {
    // Without the query, which may hold a token.
    const path = pathOf(targetOf(request));
    if (path === PAGE || path === `${PAGE}.json`) return;
    const profile = new RequestProfile(this.context.requestId, request.method ?? '', path);
    this.context.set(PROFILE, profile);
    onceBeforeHead(response, 'timing', () => {
      profile.enter('sending');
      response.setHeader('Server-Timing', profile.serverTiming());
    });
    afterClose(response, () => {
      profile.enter('sending');
      profile.status = response.headersSent ? response.statusCode : undefined;
      this.#recent = [profile, ...this.#recent.slice(0, MAX_PROFILES - 1)];
    });
  }

  /** As the first interceptor, it runs as soon as the guards are through. */
  #handlerMark(): NestInterceptor & FrontInterceptor {
    const mark = (): false => {
      this.enter('handler');
      return false;
    };
    return {
      intercept: (_context, next) => {
        mark();
        return next.handle();
      },
      [FRONT_ROUTER]: () => mark,
    };
  }
}
