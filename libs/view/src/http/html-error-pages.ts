import { Injectable, Logger } from '@nestjs/common';
import type { HttpExchange, Problem } from 'nestjs-rookery/core';
import { errorMessage, errorStack, type ErrorPages } from '#core';
import type { Viewing } from '../create-views.js';
import { BUILT_IN } from '../templates/built-in.js';
import { prefersHtml } from './accept.js';

/** Shows a problem to a browser. It is connected once the templates have loaded. */
@Injectable()
export class HtmlErrorPages implements ErrorPages {
  viewing: Viewing | undefined;
  readonly #logger = new Logger('Views');

  async render(problem: Problem, { request }: HttpExchange): Promise<string | undefined> {
    const { accept } = request.headers;
    if (!this.viewing?.settings.errorPages || !prefersHtml(accept)) return undefined;
    const { views, store, settings } = this.viewing;
    const status = String(problem.status);
    try {
      for (const name of [status, `${status.charAt(0)}xx`, 'default']) {
        const template = `errors/${name}`;
        if (await views.has(template)) return await views.page(template, { problem });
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
