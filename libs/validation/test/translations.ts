import { Global, Module } from '@nestjs/common';
import { MessageTranslator, RequestContext } from 'nestjs-rookery/core';

/** The smallest translator that keeps the port's promise: the catalogue, then the built-in text. */
export function translator(locale, catalogues = {}) {
  return {
    translate(key, values, builtIn) {
      const text = catalogues[locale()]?.[key] ?? builtIn?.[locale()] ?? builtIn?.en;
      return text?.replace(/\{(\w+)\}/g, (whole, name) => String(values[name] ?? whole));
    },
  };
}

/** A global module that translates into the locale of the `x-locale` header. */
export function translations(catalogues) {
  @Global()
  @Module({
    providers: [
      {
        provide: MessageTranslator,
        inject: [RequestContext],
        useFactory: (context) =>
          translator(() => context.http?.request.headers['x-locale'] ?? context.locale, catalogues),
      },
    ],
    exports: [MessageTranslator],
  })
  class Translations {}
  return Translations;
}
