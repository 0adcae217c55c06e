import type { ServerResponse } from 'node:http';
import {
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  NotFoundException,
  Post,
  Res,
  UseGuards,
  VERSION_NEUTRAL,
  type CanActivate,
  type ExecutionContext,
  type ModuleMetadata,
  type OnModuleInit,
} from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { Environment } from 'nestjs-rookery/core';
import {
  compileGuard,
  httpExchange,
  isCrossSiteWrite,
  updateSwaggerMetadata,
  type GuardCheck,
} from '#core';
import { Operations } from './operations.js';
import { linkTo, readPageQuery } from './page-query.js';
import { STYLE_HASH } from './page-style.js';
import { renderPage } from './page.js';
import type { PageSettings } from './page.settings.js';

type Reply = ServerResponse & { raw?: ServerResponse };

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    `default-src 'none'; style-src '${STYLE_HASH}'; img-src data:; form-action 'self'; ` +
    "base-uri 'none'; frame-ancestors 'none'",
  // With `no-referrer`, a browser would hide the origin of the page's own forms.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

/** One path, whose links and forms are bare queries, so it works under any prefix or proxy. */
export function pageMetadata({ path, guard, payloads }: PageSettings): ModuleMetadata {
  @Injectable()
  class QueuePageAccess implements CanActivate, OnModuleInit {
    #check: GuardCheck | undefined;

    constructor(
      private readonly modules: ModuleRef,
      private readonly environment: Environment,
    ) {}

    // In development too, so that a wrong guard does not wait for production to be noticed.
    async onModuleInit(): Promise<void> {
      const where = { owner: 'QueueModule', option: 'page.guard' };
      if (guard) this.#check = await compileGuard(this.modules, guard, where);
    }

    async canActivate(context: ExecutionContext): Promise<boolean> {
      if (!this.environment.isDevelopment) {
        if (!this.#check) throw new NotFoundException();
        await this.#check(context);
      }
      // Whatever the app's own check is, and whichever origins it trusts.
      if (!isCrossSiteWrite(httpExchange(context).request)) return true;
      throw new ForbiddenException('Only the operations page itself may send this form.');
    }
  }

  @Controller({ path, version: VERSION_NEUTRAL })
  @UseGuards(QueuePageAccess)
  class QueuePageController {
    constructor(private readonly operations: Operations) {}

    @Get()
    async show(@Res() reply: Reply): Promise<void> {
      const response = reply.raw ?? reply;
      const query = readPageQuery(queryOf(response));
      const page = renderPage(await this.operations.report(query.topic, payloads), query);
      response.writeHead(200, { ...HEADERS, 'Content-Type': 'text/html; charset=utf-8' }).end(page);
    }

    @Post()
    async act(@Res() reply: Reply): Promise<void> {
      const response = reply.raw ?? reply;
      const query = queryOf(response);
      const outcome = await this.operations.act(
        query.get('action'),
        query.get('of'),
        query.get('id'),
      );
      const location = linkTo({ ...readPageQuery(query), outcome });
      response.writeHead(303, { ...HEADERS, Location: location }).end();
    }
  }

  updateSwaggerMetadata(QueuePageController, 'apiExcludeController', () => [true]);
  return { controllers: [QueuePageController], providers: [Operations] };
}

function queryOf({ req }: ServerResponse): URLSearchParams {
  return new URLSearchParams(req.url?.replace(/^[^?]*/, ''));
}
