import { Controller, Get, Param } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { AuthModule } from 'nestjs-rookery/auth';
import { CachePage } from 'nestjs-rookery/cache';
import { HttpModule, HttpResponse, Route, UseMiddleware } from 'nestjs-rookery/http';
import { createTestApp } from 'nestjs-rookery/testing';
import { mark } from '../test/site.js';

const nothing = () => () => undefined;

function controller({ onClass = nothing(), onMethod = nothing() } = {}) {
  @Controller()
  @onClass
  class Site {
    @Get(':id')
    @onMethod
    one(@Param('id') id: string) {
      return id === 'away' ? HttpResponse.redirect('/') : HttpResponse.forbidden();
    }
  }
  return Site;
}

it.each([
  ['middleware on a method', { onMethod: UseMiddleware(mark('a')) }, 'HttpModule'],
  ['middleware on a class', { onClass: UseMiddleware(mark('a')) }, 'HttpModule'],
  ['parameter rules', { onMethod: Route('one', { id: 'integer' }) }, 'HttpModule'],
  ['a cached page', { onMethod: CachePage('1m') }, 'CacheModule'],
])('stops the boot when %s would be skipped for lack of a module', async (_, decorators, name) => {
  const booting = createTestApp({ controllers: [controller(decorators)] });
  await expect(booting).rejects.toThrow(`Import ${name}.forRoot().`);
});

it('lets a worker, which serves no route, boot without the module', async () => {
  const controllers = [controller({ onMethod: UseMiddleware(mark('a')) })];
  const worker = await Test.createTestingModule({ controllers }).compile();
  await expect(worker.init()).resolves.toBe(worker);
  await worker.close();
});

it.each([HttpModule, AuthModule])('names forRoot() when %p is imported bare', async (module) => {
  await expect(createTestApp({ imports: [module] })).rejects.toThrow(`${module.name}.forRoot()`);
});

it('does not send a refusal or a redirect as a 200 for lack of the module', async () => {
  const app = await createTestApp({ controllers: [controller()] });
  try {
    for (const path of ['/7', '/away']) await app.get(path).expectStatus(500);
  } finally {
    await app.close();
  }
});
