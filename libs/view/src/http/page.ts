import type { ServerResponse } from 'node:http';
import { OptionsError, type FilledTemplate } from 'nestjs-rookery/core';
import { missingModule, RESULT, type Answer, type ResultParts } from '#core';
import type { PageOptions, Views } from '../views.js';

/** The options of a `Page` that a handler returns. */
export interface PageResponseOptions extends PageOptions {
  /** Default: the route's, but 200 in place of the 201 of a POST. */
  status?: number;
}

/** What a handler returns to answer with a template inside the layout. */
export class Page {
  /** Its path below its folder, such as `orders/list`. */
  readonly template: string;
  readonly options: PageResponseOptions;
  // Private, so that no serializer turns a page into JSON with all its data.
  readonly #data: object;

  /** From what `defineTemplate()` made, so that the compiler checks the data. */
  constructor(template: FilledTemplate, options?: PageResponseOptions);
  constructor(template: string, data?: object, options?: PageResponseOptions);
  constructor(
    template: string | FilledTemplate,
    second: object = {},
    options: PageResponseOptions = {},
  ) {
    const isFilled = typeof template === 'object';
    this.template = isFilled ? template.name : template;
    this.options = isFilled ? second : options;
    this.#data = isFilled ? template.data : second;
  }

  /** What the template gets as `it`. */
  get data(): object {
    return this.#data;
  }

  /** @internal */
  [RESULT](): ResultParts {
    return { holds: 'opaque' };
  }

  /** @internal Reached only when nothing has rendered it. */
  toJSON(): never {
    const fix = missingModule('It', 'ViewModule', 'and return it from the handler as it is');
    throw new OptionsError('Page', `it cannot be sent as JSON. ${fix}`);
  }
}

export async function answerWithPage(
  views: Views,
  page: Page,
  routeStatus: number | undefined,
  reply: unknown,
): Promise<Answer> {
  const body = await views.page(page.template, page.data, page.options);
  const platform = reply as ServerResponse & { raw?: ServerResponse };
  const response = platform.raw ?? platform;
  // Fastify's reply also reports the headers that it has not yet put on the response.
  if (!platform.hasHeader('content-type')) {
    response.setHeader('Content-Type', 'text/html; charset=utf-8');
  }
  const status = routeStatus ?? response.statusCode;
  return { body, status: page.options.status ?? (status === 201 ? 200 : status) };
}
