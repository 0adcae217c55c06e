import { Body, Controller, HttpCode, Injectable, Param, Post } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AuthModule, Protect, Public, RoleGuard, SessionGuard } from 'nestjs-rookery/auth';
import {
  CurrentRequest,
  defineController,
  FastRoute,
  HttpResponse,
  Links,
  Methods,
  Route,
  UseMiddleware,
} from 'nestjs-rookery/http';
import { actingAs, createTestApp } from 'nestjs-rookery/testing';
import { platforms } from '../../../../test/support/platforms.js';
import { boot, mark, userProvider } from '../../test/site.js';

@Injectable()
class Greeter {
  greet = (name) => `Hello, ${name}`;
}

@Controller('notes')
class Notes {
  constructor(private readonly greeter: Greeter) {}

  @Public()
  @FastRoute()
  @Methods(['POST', 'GET', 'HEAD'], 'search')
  search(@CurrentRequest() request) {
    return { said: this.greeter.greet(request.method) };
  }

  @Public() @Post(':word') other() {
    return { said: 'other' };
  }

  @Protect(RoleGuard, { roles: ['admin'] })
  @Route('note', { id: 'integer' })
  @Methods(['PUT', 'PATCH'], 'one/:id')
  @UseMiddleware(mark('m'))
  @HttpCode(202)
  change(@Param('id') id, @Body('text') text) {
    return { id, text };
  }
}

const Pages = defineController(
  { name: 'Pages', path: 'pages', inject: [Greeter], decorators: [UseMiddleware(mark('c'))] },
  (routes) => {
    for (const page of ['about', 'terms'])
      routes.get(page, () => ({ page }), Public(), Route(page));
    routes.get(
      'hello/:name',
      (request, greeter) => greeter.greet(request.params.string('name')),
      Public(),
      FastRoute(),
    );
    routes.post('about', () => HttpResponse.created({ id: 1 }), Public());
    routes.match(
      ['PUT', 'DELETE'],
      'draft',
      ({ method }) => ({ method }),
      Protect(RoleGuard, { roles: ['admin'] }),
    );
  },
);

describe.each(platforms)('on $name', ({ adapter }) => {
  const site = (controllers) =>
    boot({
      adapter,
      imports: [AuthModule.forRoot({ userProvider, global: [SessionGuard] })],
      controllers,
      providers: [Greeter],
    });

  it('one handler answers several methods, in its place among the routes', async () => {
    const app = await site([Notes]);
    await app.get('/notes/search').expectStatus(200).expectJson('said', 'Hello, GET');
    await app.post('/notes/search').expectStatus(200).expectJson('said', 'Hello, POST');
    await app
      .put('/notes/search')
      .expectProblem(405)
      .expectHeader('allow', 'GET, HEAD, OPTIONS, POST');
  });

  it('each of the methods has all of the decorators, above and below', async () => {
    const app = await site([Notes]);
    const [admin, other] = [await actingAs(app, { id: 'admin' }), await actingAs(app, { id: 'x' })];
    const path = app.resolve(Links).path('note', { id: 7 });
    for (const method of ['put', 'patch']) {
      await app[method](path, {}).expectStatus(401);
      await other[method](path, {}).expectStatus(403);
      await admin[method]('/notes/one/x', {}).expectStatus(404);
      await admin[method](path, { text: 'a' })
        .expectStatus(202)
        .expectHeader('x-trail', 'm;')
        .expectJson('', { id: 7, text: 'a' });
    }
  });

  it('a subclass inherits the methods, unless it writes the handler anew', async () => {
    @Controller('heir')
    class Heir extends Notes {}
    @Controller('strict')
    class Strict extends Notes {
      @Methods(['GET'], 'search') search() {}
      change() {}
    }
    const app = await site([Heir, Strict]);
    await app.post('/heir/search').expectJson('said', 'Hello, POST');
    await app.post('/strict/search').expectJson('said', 'other');
    await app.get('/strict/search').expectStatus(401);
    await app.patch('/strict/one/1', {}).expectStatus(404);
  });

  it('routes added in code have services, names, middleware and guards', async () => {
    const app = await site([Pages]);
    await app
      .get(app.resolve(Links).path('terms'))
      .expectJson('page', 'terms')
      .expectHeader('x-trail', 'c;');
    expect((await app.get('/pages/hello/Ada')).text).toBe('Hello, Ada');
    await app.post('/pages/about').expectStatus(201);
    await app.delete('/pages/draft').expectStatus(401);
    await (await actingAs(app, { id: 'x' })).delete('/pages/draft').expectStatus(403);
    await (
      await actingAs(app, { id: 'admin' })
    )
      .delete('/pages/draft')
      .expectJson('method', 'DELETE');
  });

  it('Swagger lists each method under an id of its own', async () => {
    const app = await site([Notes, Pages]);
    const { paths } = SwaggerModule.createDocument(app.nest, new DocumentBuilder().build());
    const idsAt = (path) => Object.values(paths[path]).map(({ operationId }) => operationId);
    expect(idsAt('/notes/one/{id}')).toEqual(['Notes_change', 'Notes_change_PATCH']);
    expect(idsAt('/pages/about')).toEqual(['Pages_getAbout', 'Pages_postAbout']);
  });
});

it('stops the boot of an app without HttpModule, which would lack the further methods', async () => {
  @Controller()
  class Alone {
    @Methods(['GET', 'POST']) both() {}
  }
  await expect(createTestApp({ controllers: [Alone] })).rejects.toThrow('Import HttpModule');
});

it('names what is wrong with a definition', () => {
  const define =
    (options, declare = () => undefined) =>
    () =>
      defineController(options, declare);
  expect(() => Methods([])).toThrow('it needs a list of GET');
  expect(() => Methods(['get'])).toThrow('it needs a list of GET');
  expect(define({})).toThrow("option 'name' is missing");
  expect(define({ name: 'A', inject: [undefined] })).toThrow('circular import');
  expect(define({ name: 'A' }, (routes) => routes.get('a'))).toThrow('must be a function');
  let late;
  defineController({ name: 'A' }, (routes) => (late = routes));
  expect(() => late.get('a', () => 1)).toThrow('it came too late');
});
