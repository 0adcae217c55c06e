import { applyDecorators, SetMetadata, UseFilters, UseInterceptors } from '@nestjs/common';
import { OptionReader } from '#core';
import type { Ttl } from '../cache.js';
import { readTtl } from '../cache.settings.js';
import { PageInterceptor } from './cache-page.interceptor.js';
import { PAGE_OPTIONS, type CachePageOptions } from './cache-page.options.js';
import { ServedPageFilter } from './served-page.filter.js';

/** Caches the whole response of a GET route, or of all in a controller, for anonymous visitors. */
export function CachePage(given: Ttl | CachePageOptions = {}): ClassDecorator & MethodDecorator {
  const options = typeof given === 'object' && given !== null ? given : { ttl: given };
  const read = new OptionReader('@CachePage()', options, ['ttl', 'tags', 'vary', 'cache']);
  readTtl(read);
  if (typeof options.tags !== 'function') read.strings('tags');
  const vary = read.strings('vary')?.map((name) => name.toLowerCase());
  return applyDecorators(
    SetMetadata(PAGE_OPTIONS, { ...options, vary }),
    UseInterceptors(PageInterceptor),
    UseFilters(ServedPageFilter),
  );
}
