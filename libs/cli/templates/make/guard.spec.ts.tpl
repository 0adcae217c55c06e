import { RequestContext } from 'nestjs-rookery/core';
{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{pascal}}Guard } from './{{file}}.js';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it.each([
  ['the user of the route', 'ada', true],
  ['another user', 'bob', false],
  ['a guest', undefined, { status: 401 }],
])('judges %s', async (_, userId, verdict) => {
  const guard = app.resolve({{pascal}}Guard);
  const check = () => guard.check({ params: { userId: 'ada' } });

  expect(await app.resolve(RequestContext).run({ userId }, check)).toEqual(verdict);
});
