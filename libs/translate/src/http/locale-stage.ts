import type { IncomingMessage } from 'node:http';
import { Logger } from '@nestjs/common';
import { parseCookie } from 'cookie';
import type { HttpExchange, RequestContext } from 'nestjs-rookery/core';
import { errorMessage, errorStack } from '#core';
import type { Catalogues } from '../catalogue/catalogues.js';
import type { LocaleResolver, LocaleSource, TranslateSettings } from '../translate.options.js';
import { negotiateLocale } from './accept-language.js';
import { setLanguageHeaders } from './language-headers.js';

/** Chooses each request's locale. It makes a promise only when a resolver does. */
export class LocaleStage {
  readonly #logger = new Logger('Translator');
  readonly #resolvers: readonly LocaleResolver[];
  readonly #vary: string[] = [];
  readonly #currentLocale = (): string => this.catalogues.closest(this.context.locale);

  constructor(
    private readonly catalogues: Catalogues,
    private readonly settings: TranslateSettings,
    private readonly context: RequestContext,
  ) {
    const { sources } = settings;
    this.#resolvers = sources.map((source) => this.#resolverFor(source));
    if (sources.includes('header')) this.#vary.push('Accept-Language');
    if (sources.includes('cookie')) this.#vary.push('Cookie');
  }

  run(exchange: HttpExchange, from = 0): Promise<void> | undefined {
    const resolver = this.#resolvers[from] ?? (() => this.catalogues.defaultLocale);
    const proceed = (answer: unknown): Promise<void> | undefined => {
      const locale = this.catalogues.match(answer);
      if (locale === undefined) return this.run(exchange, from + 1);
      this.context.setLocale(locale);
      setLanguageHeaders(exchange.response, this.#vary, this.#currentLocale);
      return undefined;
    };
    const answer = this.#ask(resolver, exchange.request);
    return answer instanceof Promise ? answer.then(proceed) : proceed(answer);
  }

  // An answer in the wrong language is better than none, so a resolver cannot fail the request.
  #ask(resolver: LocaleResolver, request: IncomingMessage): unknown {
    const report = (error: unknown): undefined => {
      this.#logger.error(`A locale resolver failed: ${errorMessage(error)}`, errorStack(error));
    };
    try {
      const answer = resolver(request);
      return typeof answer === 'object' && answer ? Promise.resolve(answer).catch(report) : answer;
    } catch (error) {
      report(error);
      return undefined;
    }
  }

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
          header && (this.catalogues.match(header) ?? negotiateLocale(header, this.catalogues));
      default:
        return source;
    }
  }
}
