{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('shows one by its id', async () => {
  const response = await app.get('{{prefix}}/{{kebab}}/7');

  response.expectStatus(200).expectJson('id', '7');
});
