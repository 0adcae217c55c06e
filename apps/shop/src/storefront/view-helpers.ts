import { Injectable } from '@nestjs/common';
import { Authenticator, OidcLogin } from 'nestjs-rookery/auth';
import { Environment, RequestContext, TemplateHelpers } from 'nestjs-rookery/core';
import { Translator } from 'nestjs-rookery/translate';
import { sampleProductId, type ProductDto } from '../domains/catalog/index.js';
import { deviceName } from './device-name.js';
import { qrCode } from './qr-code.js';

const SAMPLE_DRAWINGS = new Map(
  ['guide', 'binoculars', 'nesting-box', 'seeds', 'mug', 'notebook'].map((drawing, index) => [
    sampleProductId(index),
    drawing,
  ]),
);

/** What the shop's templates call, beside the libraries' helpers. */
@Injectable()
export class ViewHelpers {
  constructor(
    helpers: TemplateHelpers,
    auth: Authenticator,
    oidc: OidcLogin,
    translator: Translator,
    context: RequestContext,
    environment: Environment,
  ) {
    helpers.add('account', () => auth.getUser());
    helpers.add('deviceName', deviceName);
    helpers.add('qrCode', qrCode);
    helpers.add('hasOutsideLogin', () => oidc.providers.length > 0);
    helpers.add('locales', () => translator.locales.getAvailableLocales());
    helpers.add('isDevelopment', () => environment.isDevelopment);
    helpers.add('price', (cents: number) => translator.get('store.price', { amount: cents / 100 }));
    helpers.add(
      'picture',
      ({ id, picture }: ProductDto) =>
        picture ?? `/assets/${SAMPLE_DRAWINGS.get(id) ?? 'product'}.svg`,
    );
    // For the language switch, which `?lang=` would overrule.
    helpers.add('here', () => {
      const { method, url = '/' } = context.http?.request ?? {};
      const [path = '/', search] = url.split('?');
      const query = new URLSearchParams(search);
      query.delete('lang');
      return method === 'GET' ? path + (query.size > 0 ? `?${query.toString()}` : '') : '/';
    });
  }
}
