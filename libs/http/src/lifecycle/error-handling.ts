import { Injectable, type ArgumentsHost, type OnModuleInit } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModuleRef } from '@nestjs/core';
import { ProblemFilter } from 'nestjs-rookery/core';
import { ErrorHooks, findOrCreate, httpExchange, type DefaultHandling } from '#core';
import { RequestErrored } from '../events.js';
import type { ExceptionHandler } from '../http.options.js';
import { HttpSettings } from '../http.settings.js';
import { Profiler } from '../profile/profiler.js';
import { Requests } from '../request/requests.js';
import { RequestEvents } from './request-events.js';

/** Takes every error that none of the app's own filters catches. */
@Injectable()
export class ErrorHandling implements OnModuleInit {
  #handler: ExceptionHandler | undefined;

  constructor(
    private readonly settings: HttpSettings,
    private readonly requests: Requests,
    private readonly host: HttpAdapterHost,
    private readonly module: ModuleRef,
    events: RequestEvents,
    profiler: Profiler,
    hooks: ErrorHooks,
    application: ApplicationConfig,
    filter: ProblemFilter,
  ) {
    // Not as an APP_FILTER: registered before those, it is asked after them.
    application.addGlobalFilter(filter);
    hooks.hook = (error, context, usual) => {
      const exchange = httpExchange(context);
      profiler.enter('exception');
      events.emit(new RequestErrored(exchange, error));
      if (!this.#handler || exchange.response.headersSent) usual.answer(error);
      else
        this.#handle(this.#handler, error, context, usual).catch(() => exchange.response.destroy());
    };
  }

  async onModuleInit(): Promise<void> {
    const given = this.settings.exceptionHandler;
    this.#handler = typeof given === 'function' ? await findOrCreate(this.module, given) : given;
  }

  async #handle(
    handler: ExceptionHandler,
    error: unknown,
    context: ArgumentsHost,
    usual: DefaultHandling,
  ): Promise<void> {
    const http = context.switchToHttp();
    try {
      usual.prepare(error);
      const answer = await handler.handle(error, this.requests.of(http.getRequest<object>()));
      if (answer === undefined) {
        usual.answer(error);
        return;
      }
      // On a redirect it would ask the client to wait before it follows.
      if (!('status' in answer)) httpExchange(context).response.removeHeader('Retry-After');
      else if (answer.status >= 500) usual.report(error);
      await this.host.httpAdapter.reply(http.getResponse(), answer);
    } catch (replacement) {
      usual.answer(replacement);
    }
  }
}
