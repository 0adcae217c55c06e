import { Inject, Injectable } from '@nestjs/common';
import { Environment } from 'nestjs-rookery/core';
import { isDebug, OptionReader, TrustedProxies, type ProxyTrust } from '#core';
import { HTTP_OPTIONS, type HttpOptions } from './http.options.js';
import { checkMiddleware } from './middleware/middleware.js';
import { readStaticSettings, type StaticSettings } from './static/static.settings.js';

@Injectable()
export class HttpSettings {
  readonly middleware;
  readonly exceptionHandler;
  readonly url: URL | undefined;
  readonly proxies: ProxyTrust;
  readonly rawBodyLimit: number;
  readonly static: StaticSettings | undefined;
  readonly profile: boolean;
  readonly sharePrototypes: boolean;

  constructor(
    @Inject(HTTP_OPTIONS) options: HttpOptions,
    environment: Environment,
    proxies: TrustedProxies,
  ) {
    const url = options.url ?? environment.variable('APP_URL');
    const read = new OptionReader('HttpModule', { ...options, url }, [
      'middleware',
      'exceptionHandler',
      'url',
      'trustProxy',
      'rawBodyLimit',
      'static',
      'profile',
      'sharePrototypes',
    ]);
    const listed = read.parse('middleware', 'a list', (value) =>
      Array.isArray(value) ? (value as unknown[]) : undefined,
    );
    this.middleware = checkMiddleware('HttpModule', listed ?? []);
    this.exceptionHandler = read.parse(
      'exceptionHandler',
      'a class or object with handle()',
      (it) =>
        typeof it === 'function' || 'handle' in Object(it) ? options.exceptionHandler : undefined,
    );
    this.url = read.url('url', ['http:', 'https:']);
    this.proxies = proxies.register('HttpModule', options.trustProxy);
    this.rawBodyLimit = read.size('rawBodyLimit') ?? 1024 ** 2;
    this.static = readStaticSettings(read, environment);
    this.profile = (read.boolean('profile') ?? true) && isDebug(environment);
    this.sharePrototypes = read.boolean('sharePrototypes') ?? true;
  }
}
