import { ConflictException, Controller, Get, Post, Res } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { ProblemFilter, RookeryError } from 'nestjs-rookery/core';
import { createTestApp } from 'nestjs-rookery/testing';
import { platforms } from '../../../../test/support/platforms.js';

@Controller()
class FailingController {
  @Post('echo')
  echo() {
    return {};
  }

  @Get('bug')
  bug() {
    throw Object.assign(new Error('password is hunter2'), { statusCode: 401 });
  }

  @Get('slow-down')
  slowDown() {
    throw new RookeryError(
      { en: 'Wait, {name}.' },
      {
        code: 'app.slow_down',
        kind: 'rate-limited',
        fields: { name: '{name}$&' },
        retryAfterMs: 1500,
        issues: [{ path: 'a[0]', code: 'x', message: 'y' }],
      },
    );
  }

  @Get('down')
  down() {
    throw new RookeryError('db.internal refused', { code: 'app.down', kind: 'unavailable' });
  }

  @Get('nest')
  nest() {
    throw new ConflictException('Taken.');
  }

  @Get('half')
  half(@Res() reply) {
    (reply.raw ?? reply).write('half');
    throw new Error('The rest is lost.');
  }
}

describe.each(platforms)('errors on $name', ({ adapter }) => {
  const boot = async (options) =>
    createTestApp({ controllers: [FailingController], adapter: await adapter(), ...options });
  const providers = [{ provide: APP_FILTER, useClass: ProblemFilter }];
  const json = { headers: { 'content-type': 'application/json' } };
  let app;

  beforeAll(async () => (app = await boot({ providers, env: { APP_ENV: 'production' } })));
  afterAll(() => app.close());

  it.each([
    ['malformed JSON', () => app.post('/echo', '{"a":', json), 400, 'http.malformed_json'],
    [
      'an oversized body',
      () => app.post('/echo', { a: 'x'.repeat(1.1e6) }),
      413,
      'http.body_too_large',
    ],
    ['an unknown route', () => app.get('/nowhere'), 404, 'http.route_not_found'],
    ['an unexpected exception', () => app.get('/bug'), 500, 'http.internal_server_error'],
    ["one of Nest's exceptions", () => app.get('/nest'), 409, 'http.conflict'],
    ['a server error of ours', () => app.get('/down'), 503, 'app.down'],
  ])(
    'answers %s with a problem, the request id and no internals',
    async (_, send, status, code) => {
      const response = await send().expectProblem(status, code).expectHeader('x-request-id', /\w/);
      expect(response.json()).toEqual({
        type: 'about:blank',
        title: expect.any(String),
        detail: expect.not.stringMatching(/hunter2|db\.internal/),
        status,
        code,
        requestId: response.header('x-request-id'),
      });
    },
  );

  it('logs an unexpected exception with the request id, but not the query', async () => {
    await app.get('/bug?token=abc123', { headers: { 'x-request-id': 'trace-1' } });
    expect(app.logs.at(-1)).toMatch(/GET \/bug failed \(request trace-1\): password is hunter2/);
    expect(app.logs.at(-1)).not.toContain('abc123');
  });

  it('carries issues, placeholders and Retry-After', async () => {
    await app
      .get('/slow-down')
      .expectProblem(429, 'app.slow_down')
      .expectHeader('retry-after', '2')
      .expectJson('detail', 'Wait, {name}$&.')
      .expectJson('errors', [{ path: 'a[0]', code: 'x', message: 'y' }]);
  });

  it('breaks off a response that has begun', async () => {
    await expect(app.get('/half')).rejects.toThrow();
  });

  it('shows the message and stack in development', async () => {
    const dev = await boot({ providers, env: { APP_ENV: 'dev' } });
    await dev
      .get('/bug')
      .expectJson('detail', /hunter2/)
      .expectJson('stack[1]', /at /);
    await dev.close();
  });

  it("without the filter, answers our errors and leaves the app's own as they were", async () => {
    const alone = await boot({});
    await alone.get('/slow-down').expectProblem(429);
    await alone.get('/nest').expectJson('statusCode', 409).expectJson('message', 'Taken.');
    await alone.close();
  });
});
