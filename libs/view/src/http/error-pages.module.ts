import { Global, Module } from '@nestjs/common';
import { ErrorPages } from '#core';
import { HtmlErrorPages } from './html-error-pages.js';

/** Global even under `isGlobal: false`, since core's filter must see the port. */
@Global()
@Module({
  providers: [HtmlErrorPages, { provide: ErrorPages, useExisting: HtmlErrorPages }],
  exports: [HtmlErrorPages, ErrorPages],
})
export class ErrorPagesModule {}
