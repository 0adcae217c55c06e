import { Body, Controller, Get, Headers, Post, Query, Res } from '@nestjs/common';
import { Environment } from 'nestjs-rookery/core';
import { createTestApp, eventually } from 'nestjs-rookery/testing';

@Controller()
class EchoController {
  @Post('echo')
  echo(@Body() body, @Query() query, @Headers('cookie') cookie) {
    return { body, query, cookie };
  }

  @Get('cookie')
  cookie(@Query('line') line, @Res() response) {
    response.set('Set-Cookie', line).redirect('/elsewhere');
  }
}

describe('a test app', () => {
  let app;
  beforeAll(
    async () => (app = await createTestApp({ controllers: [EchoController], env: { A: '1' } })),
  );
  afterAll(() => app.close());
  const echo = () => app.post('/echo', { items: [{ n: 1 }] }, { query: { q: 'a&b' } });

  it('passes expectations that hold', async () => {
    await echo()
      .expectStatus(201)
      .expectHeader('content-type', /json/)
      .expectHeader('location', undefined)
      .expectJson('body.items[0].n', 1)
      .expectJson('', { body: expect.any(Object), query: { q: /^a&b$/ } });
  });

  it.each([
    [
      (request) => request.expectStatus(200),
      /POST \/echo: expected status 200\. The answer was: 201 \{"body"/,
    ],
    [(request) => request.expectHeader('etag', undefined), 'expected header etag to be undefined'],
    [(request) => request.expectJson('body.items[0].n', '1'), "to be '1', not 1"],
    [(request) => request.expectJson('body.missing.deep', null), 'to be null, not undefined'],
    [(request) => request.expectJson('body', {}), 'JSON at body'],
    [(request) => request.expectJson('body.items', { 0: { n: 1 } }), 'JSON at body.items'],
    [(request) => request.expectProblem(201), 'content-type'],
  ])('fails an expectation that does not, showing the answer (%#)', async (chain, message) => {
    await expect(Promise.resolve(chain(echo()))).rejects.toThrow(message);
  });

  it("keeps each visitor's cookies, and follows no redirect", async () => {
    const ada = app.visitor();
    await ada.get('/cookie', { query: { line: 'id=a%20b; HttpOnly' } }).expectStatus(302);
    await ada.post('/echo').expectJson('cookie', 'id=a%20b');
    await app.post('/echo').expectJson('cookie', undefined);
    await ada.get('/cookie', { query: { line: 'id=; Max-Age=0' } });
    await ada.post('/echo').expectJson('cookie', undefined);
  });

  it("has its own variables, and never the developer's servers", () => {
    process.env.DATABASE_URL = 'postgresql://127.0.0.1/precious';
    const environment = app.resolve(Environment);
    expect([
      environment.name,
      environment.variable('A'),
      environment.variable('DATABASE_URL'),
    ]).toEqual(['testing', '1', undefined]);
    delete process.env.DATABASE_URL;
  });
});

it('eventually gives up with the last error', async () => {
  await expect(eventually(() => Promise.reject(new Error('not yet')), '20ms')).rejects.toThrow(
    'not yet',
  );
});
