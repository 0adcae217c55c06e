import type { IncomingMessage } from 'node:http';
import { Logger } from '@nestjs/common';
import { parseCookie } from 'cookie';
import type { HttpExchange, RequestContext } from 'nestjs-rookery/core';
import { errorMessage, errorStack, isThenable } from '#core';
import type { Catalogues } from '../catalogue/catalogues.js';
import type { LocaleResolver, LocaleSource } from '../translate.options.js';
import type { TranslateSettings } from '../translate.settings.js';
import { negotiateLocale } from './accept-language.js';
import { LanguageHeaders } from './language-headers.js';

/** Chooses each request's locale. It makes a promise only when a resolver does. */
export class LocaleStage {
  readonly #logger = new Logger('Translator');
  readonly #resolvers: readonly LocaleResolver[];
  readonly #headers: LanguageHeaders;

  constructor(
    private readonly catalogues: Catalogues,
    private readonly settings: TranslateSettings,
    private readonly context: RequestContext,
  ) {
    const { sources } = settings;
    this.#resolvers = sources.map((source) => this.#resolverFor(source));
    const vary: string[] = [];
    if (sources.includes('header')) vary.push('Accept-Language');
    if (sources.includes('cookie')) vary.push('Cookie');
    this.#headers = new LanguageHeaders(catalogues, context, vary);
  }

  run(exchange: HttpExchange, from = 0): Promise<void> | undefined {
    const resolver = this.#resolvers[from];
    const answer = resolver ? this.#ask(resolver, exchange.request) : this.catalogues.defaultLocale;
    return answer instanceof Promise
      ? answer.then((it) => this.#take(it, exchange, from))
      : this.#take(answer, exchange, from);
  }

  #take(answer: unknown, exchange: HttpExchange, from: number): Promise<void> | undefined {
    const locale = this.catalogues.match(answer);
    if (locale === undefined) return this.run(exchange, from + 1);
    this.context.setLocale(locale);
    this.#headers.set(exchange.response, locale);
    return undefined;
  }

  // An answer in the wrong language is better than none, so a resolver cannot fail the request.
  #ask(resolver: LocaleResolver, request: IncomingMessage): unknown {
    try {
      const answer = resolver(request);
      return isThenable(answer) ? Promise.resolve(answer).catch(this.#report) : answer;
    } catch (error) {
      this.#report(error);
      return undefined;
    }
  }

  readonly #report = (error: unknown): void => {
    this.#logger.error(`A locale resolver failed: ${errorMessage(error)}`, errorStack(error));
  };

  #resolverFor(source: LocaleSource): LocaleResolver {
    const { queryName, cookieName } = this.settings;
    switch (source) {
      case 'query':
        return ({ url = '' }) => {
          const start = url.indexOf('?');
          if (start === -1 || !url.includes(queryName, start)) return undefined;
          return new URLSearchParams(url.slice(start)).get(queryName);
        };
      case 'cookie':
        return ({ headers: { cookie } }) =>
          cookie?.includes(cookieName) ? parseCookie(cookie)[cookieName] : undefined;
      case 'header':
        return ({ headers: { 'accept-language': header } }) =>
          header && negotiateLocale(header, this.catalogues);
      default:
        return source;
    }
  }
}
