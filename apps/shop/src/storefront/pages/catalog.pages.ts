import { Body, Controller, Get, Post, UseInterceptors } from '@nestjs/common';
import { DomainKernel } from 'nestjs-rookery/domain';
import { HttpResponse, Route } from 'nestjs-rookery/http';
import { LocaleManager } from 'nestjs-rookery/translate';
import { Page } from 'nestjs-rookery/view';
import { CATALOG, ListProducts } from '../../domains/catalog/index.js';
import { LanguageDto } from '../forms.dto.js';
import { PagesInterceptor } from '../pages.interceptor.js';

@Controller()
@UseInterceptors(PagesInterceptor)
export class CatalogPages {
  constructor(
    private readonly domain: DomainKernel,
    private readonly locales: LocaleManager,
  ) {}

  /** The products are loaded only when their fragment is not in the cache. */
  @Get()
  @Route('catalog')
  catalog() {
    return new Page('catalog', {
      load: () => this.domain.runOrFail(ListProducts),
      tags: [CATALOG],
    });
  }

  @Post('language')
  @Route('language')
  switchLanguage(@Body() { locale, back }: LanguageDto) {
    this.locales.rememberLocale(locale);
    return HttpResponse.redirectTo(back);
  }
}
