import { CacheInterceptor, CacheModule as NestCacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Param,
  Scope,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import { catchError, map, mergeMap, of, tap } from 'rxjs';
import { RookeryError } from 'nestjs-rookery/core';
import { DomainKernel, DomainKernelModule, UseCase } from 'nestjs-rookery/domain';
import { FileModule, FileResponse, FileStorage } from 'nestjs-rookery/file';
import { FastRoute, HttpResponse } from 'nestjs-rookery/http';
import { Page, ViewModule } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { platforms } from '../../../../test/support/platforms.js';
import { isOlder } from '../../../../test/support/versions.js';
import { boot, fastRequests } from '../../test/site.js';

class User {
  name = 'Ada';
  @Exclude() hash = 'secret';
}

@UseCase()
class End {
  execute({ status, value }, { result }) {
    if (status === 'conflict') throw new RookeryError('Taken.', { code: 'taken', kind: status });
    result.setStatus(status);
    return value;
  }
}

class TaggedUser extends User {
  readonly [Symbol.toStringTag] = 'User';
}

const toJSON = () => ({ name: 'Ada' });

const ORDER = { id: 1, status: 'paid' };

const RESULTS = {
  order: () => HttpResponse.accepted(ORDER),
  list: () => HttpResponse.accepted([ORDER]),
  'domain-order': (domain) => domain.run(End, { status: 'ok', value: ORDER }),
  'domain-count': (domain) => domain.run(End, { status: 'ok', value: 3 }),
  id: () => HttpResponse.created('7'),
  accepted: () => HttpResponse.accepted(),
  tagged: () => HttpResponse.created(new TaggedUser()),
  hidden: () =>
    HttpResponse.created(Object.defineProperty(new User(), 'toJSON', { value: toJSON })),
  'hidden-list': () => HttpResponse.created(Object.assign([new User()], { toJSON })),
  proxied: () =>
    HttpResponse.created(
      new Proxy(new User(), { get: (user, name) => (name === 'toJSON' ? toJSON : user[name]) }),
    ),
  plain: () => new User(),
  created: () => HttpResponse.created(new User(), { Location: '/users/1' }),
  clash: () => HttpResponse.conflict(new User()),
  missing: () => HttpResponse.notFound('No such user.'),
  later: () => HttpResponse.tooManyRequests('30s'),
  empty: () => HttpResponse.noContent(),
  moved: () => HttpResponse.redirectTo('/plain'),
  csv: () => HttpResponse.ok('a,b', { 'Content-Type': 'text/csv' }),
  file: () => FileResponse.download('a/b.txt'),
  'accepted-file': () => HttpResponse.accepted(FileResponse.download('a/b.txt')),
  page: () => new Page('hello', { name: 'Ada' }, { status: 422 }),
  'domain-created': (domain) => domain.run(End, { status: 'created', value: new User() }),
  'domain-empty': (domain) => domain.run(End, { status: 'no-content' }),
  'domain-failed': (domain) => domain.run(End, { status: 'conflict' }),
  'domain-moved': (domain) => domain.run(End, { status: 'ok', value: RESULTS.moved() }),
};

const piping = (...operators) => ({ intercept: (_, next) => next.handle().pipe(...operators) });
const envelope = piping(map((data) => ({ data })));

@Injectable({ scope: Scope.REQUEST })
class ScopedEnvelope {
  intercept = envelope.intercept;
}

function controllerWith({ onClass = [], onMethod = [] }) {
  @Controller()
  @UseInterceptors(...onClass)
  class Results {
    constructor(private readonly domain: DomainKernel) {}

    @Get(':name')
    @UseInterceptors(...onMethod)
    async show(@Param('name') name) {
      return RESULTS[name](this.domain);
    }
  }
  return Results;
}

const directories = [temporaryFolder({ 'hello.eta': 'Hello, <%= it.name %>' })];
const asGlobal = (useClass) => ({ provide: APP_INTERCEPTOR, useClass });

describe.each(platforms)('results under interceptors on $name', ({ adapter }) => {
  async function start({ global = [], providers = [], imports = [], controller, ...placed }) {
    const app = await boot({
      adapter,
      imports: [
        DomainKernelModule.forRoot(),
        FileModule.forRoot(),
        ViewModule.forRoot({ directories }),
        ...imports,
      ],
      controllers: [controller ?? controllerWith(placed)],
      providers: [End, ...providers],
      configure: (nest) => nest.useGlobalInterceptors(...global),
    });
    await app.resolve(FileStorage).store(Buffer.from('bytes'), 'a', 'b.txt');
    return app;
  }

  async function expectBodiless(app) {
    await app.get('/missing').expectProblem(404).expectJson('detail', 'No such user.');
    await app.get('/later').expectProblem(429).expectHeader('retry-after', '30');
    await app.get('/domain-failed').expectProblem(409, 'taken');
    for (const path of ['/empty', '/domain-empty']) await app.get(path).expectStatus(204);
    for (const path of ['/moved', '/domain-moved']) {
      expect((await app.get(path).expectStatus(302).expectHeader('location', '/plain')).text).toBe(
        '',
      );
    }
  }

  const user = { name: 'Ada' };
  const serializer = ClassSerializerInterceptor;
  it.each([
    ['a global serializer', { providers: [asGlobal(serializer)] }, user],
    ["a method's serializer", { onMethod: [serializer] }, user],
    ['a global envelope', { global: [envelope], onClass: [serializer] }, { data: user }],
    ['two in one list', { onClass: [envelope, serializer] }, { data: user }],
    [
      'a request-scoped envelope',
      { providers: [asGlobal(ScopedEnvelope)], onMethod: [serializer] },
      { data: user },
    ],
    [
      'an async mapper',
      { global: [piping(mergeMap(async (it) => ({ ...it, v: 1 })))], onMethod: [serializer] },
      { ...user, v: 1 },
    ],
  ])('keep their status and have their data mapped by %s', async (_, options, body) => {
    const app = await start(options);
    await app.get('/plain').expectStatus(200).expectJson('', body);
    await app
      .get('/created')
      .expectStatus(201)
      .expectHeader('location', '/users/1')
      .expectJson('', body);
    await app.get('/clash').expectStatus(409).expectJson('', body);
    await app.get('/domain-created').expectStatus(201).expectJson('', body);
    await expectBodiless(app);
    expect((await app.get('/csv').expectHeader('content-type', /text\/csv/)).text).toBe('a,b');
    expect((await app.get('/file').expectStatus(200)).text).toBe('bytes');
    expect((await app.get('/accepted-file').expectStatus(202)).text).toBe('bytes');
    expect((await app.get('/page').expectStatus(422)).text).toContain('Hello, Ada');
  });

  it.each([
    ['reads a field', (it) => it.name.trim()],
    ['copies through JSON', (it) => JSON.parse(JSON.stringify(it)).name.trim()],
  ])('survive a mapper that %s of a result without a body', async (_, mapper) => {
    const app = await start({ global: [envelope], onMethod: [piping(map(mapper))] });
    await expectBodiless(app);
    await app.get('/created').expectStatus(201).expectJson('', { data: 'Ada' });
  });

  it('are still themselves to an interceptor that is written for them', async () => {
    const stamp = (it) =>
      it instanceof HttpResponse
        ? new HttpResponse(it.status, it.body, { ...it.headers, 'X-Seen': it.status })
        : it;
    const wrapOthers = (it) => (it instanceof HttpResponse ? it : { data: it });
    const summary = (it) => (it.isSuccess ? { ok: it.value, useCases: it.meta.useCases } : it);
    const app = await start({ global: [wrapOthers, stamp, summary].map((it) => piping(map(it))) });
    await app.get('/order').expectStatus(202).expectHeader('x-seen', '202').expectJson('', ORDER);
    await app.get('/list').expectStatus(202).expectHeader('x-seen', '202').expectJson('', [ORDER]);
    expect((await app.get('/csv').expectHeader('x-seen', '200')).text).toBe('a,b');
    await app.get('/domain-order').expectJson('', { data: { ok: ORDER, useCases: ['End'] } });
    await app.get('/domain-count').expectJson('', { data: { ok: 3, useCases: ['End'] } });
  });

  it('are their body to a mapper that looks for members which a result has too', async () => {
    const app = await start({ global: [piping(map((it) => ({ data: it.data ?? it })))] });
    await app.get('/domain-order').expectJson('', { data: ORDER });
    await app.get('/order').expectStatus(202).expectJson('', { data: ORDER });
  });

  it('show their status to the interceptor', async () => {
    const withStatus = {
      intercept: (context, next) =>
        next
          .handle()
          .pipe(map(() => ({ status: context.switchToHttp().getResponse().statusCode }))),
    };
    const app = await start({ global: [withStatus] });
    await app.get('/clash').expectJson('', { status: 409 });
    await app.get('/domain-created').expectJson('', { status: 201 });
  });

  it("give way to an interceptor's refusal, late failure or own result", async () => {
    const refusing = piping(
      tap(() => {
        throw new ForbiddenException();
      }),
    );
    await (await start({ global: [refusing] })).get('/moved').expectProblem(403);

    const committing = piping(mergeMap(() => Promise.reject(new Error('The commit failed.'))));
    const failing = await start({ global: [envelope], onMethod: [committing] });
    for (const path of ['/moved', '/created'])
      await failing.get(path).expectProblem(500).expectHeader('location', undefined);

    const recovering = piping(catchError(() => of(HttpResponse.accepted(new User()))));
    const recovered = await start({ onClass: [serializer, recovering, committing] });
    await recovered.get('/moved').expectStatus(202).expectJson('', user);
  });

  it("are replayed whole by Nest's CacheInterceptor", async () => {
    const app = await start({
      imports: [NestCacheModule.register()],
      global: [envelope],
      onClass: [CacheInterceptor, serializer],
    });
    // The store of cache-manager 6 keeps JSON, which a result refuses to become.
    for (const cache of ['MISS', isOlder('cache-manager', '7') ? 'MISS' : 'HIT']) {
      await app
        .get('/clash')
        .expectHeader('x-cache', cache)
        .expectStatus(409)
        .expectJson('', { data: user });
    }
  });

  it("fit into an envelope that is of the app's own class, or has a list", async () => {
    class Envelope {
      constructor(readonly items: unknown[]) {}
    }
    const app = await start({ global: [piping(map((data) => new Envelope([data])))] });
    await app
      .get('/id')
      .expectStatus(201)
      .expectJson('', { items: ['7'] });
    await app
      .get('/accepted')
      .expectStatus(202)
      .expectJson('', { items: [null] });
    await app
      .get('/domain-count')
      .expectStatus(200)
      .expectJson('', { items: [3] });
    await expectBodiless(app);
  });

  it('show no more of a body than its toJSON does', async () => {
    const app = await start({ global: [piping(tap(() => undefined))] });
    for (const path of ['/hidden', '/hidden-list', '/proxied']) {
      expect(await app.get(path).expectStatus(201).json()).toEqual({ name: 'Ada' });
    }
  });

  it('are serialized when the class of the body names its own tag', async () => {
    const app = await start({ onMethod: [serializer] });
    expect(await app.get('/tagged').expectStatus(201).json()).toEqual({ name: 'Ada' });
  });

  it("follow the serializer's options", async () => {
    const controller = controllerWith({ onClass: [serializer] });
    SerializeOptions({ type: User, excludePrefixes: ['na'] })(controller);
    const app = await start({ controller });
    await app.get('/created').expectStatus(201).expectJson('', {});
    await expectBodiless(app);
  });

  it('are right in two apps that share a controller', async () => {
    const controller = controllerWith({ onMethod: [serializer] });
    const wrapping = await start({ controller, providers: [asGlobal(ScopedEnvelope)] });
    const bare = await start({ controller });
    await wrapping.get('/created').expectStatus(201).expectJson('', { data: user });
    await bare.get('/created').expectStatus(201).expectJson('', user);
  });
});

it('leaves a fast route fast beside a route with an interceptor', async () => {
  @Controller()
  class Mixed {
    @Get('fast')
    @FastRoute()
    fast() {
      return HttpResponse.notFound();
    }

    @Get('wrapped')
    @UseInterceptors(envelope)
    wrapped() {
      return HttpResponse.accepted(1);
    }
  }
  const app = await boot({ controllers: [Mixed] });
  await app.get('/wrapped').expectStatus(202).expectJson('', { data: 1 });
  await app.get('/fast').expectProblem(404);
  expect(fastRequests).toEqual(['/fast']);
});
