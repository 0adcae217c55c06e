import { Global, Injectable, Logger, Module } from '@nestjs/common';
import type { HttpExchange, Problem } from 'nestjs-rookery/core';
import { ErrorPages, errorMessage, errorStack } from '#core';
import type { Viewing } from '../create-views.js';
import { BUILT_IN } from '../templates/built-in.js';

const LONGEST_ACCEPT = 1024;

/** Shows a problem to a browser. It is connected once the templates have loaded. */
@Injectable()
export class HtmlErrorPages implements ErrorPages {
  viewing: Viewing | undefined;
  readonly #logger = new Logger('Views');

  async render(problem: Problem, { request }: HttpExchange): Promise<string | undefined> {
    if (!this.viewing?.settings.errorPages || !prefersHtml(request.headers.accept))
      return undefined;
    const { views, store, settings } = this.viewing;
    const status = String(problem.status);
    try {
      for (const name of [status, `${status.charAt(0)}xx`, 'default']) {
        if (await views.has(`errors/${name}`))
          return await views.page(`errors/${name}`, { problem });
      }
    } catch (error) {
      this.#logger.error(`The error page failed: ${errorMessage(error)}`, errorStack(error));
    }
    // What broke the page may be the layout, which the app's error page shares.
    const parts = [...BUILT_IN.values()].map((part) =>
      store.render(part, { problem, title: settings.title }),
    );
    return (await Promise.all(parts)).join('');
  }
}

/** Global even under `isGlobal: false`, since core's filter must see the port. */
@Global()
@Module({
  providers: [HtmlErrorPages, { provide: ErrorPages, useExisting: HtmlErrorPages }],
  exports: [HtmlErrorPages, ErrorPages],
})
export class ErrorPagesModule {}

// A client that names JSON as highly as HTML can read it, and no browser's navigation does.
function prefersHtml(accept = ''): boolean {
  const weights = { html: 0, json: 0 };
  for (const range of accept.slice(0, LONGEST_ACCEPT).toLowerCase().split(',')) {
    const type = range.split(';', 1)[0]?.trim();
    const weight = Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
    if (type === 'text/html') weights.html = weight;
    else if (type?.endsWith('json')) weights.json = Math.max(weights.json, weight);
  }
  return weights.html > weights.json;
}
