{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{pascal}}Repository } from './{{file}}.js';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('reads its table, which the migrations have made', async () => {
  expect(await app.resolve({{pascal}}Repository).findAll()).toEqual([]);
});
