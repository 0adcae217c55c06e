import { IntegrationModule } from 'nestjs-rookery/integration';
{{kernelImport}}
import { {{createApp}}, FakeIntegrations, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
{{moduleImport}}
import { {{pascal}}Gateway } from './{{file}}.js';

const provider = new FakeIntegrations();
let app: TestApp;
beforeAll(async () => {
  // Until its module lists the gateway, the test adds it to the app.
  const integrations = { {{camel}}: { baseUrl: 'https://provider.test' } };
  const more = {{providers}}?.includes({{pascal}}Gateway)
    ? { imports: [] }
    : { imports: [IntegrationModule.forRoot({ integrations })], providers: [{{pascal}}Gateway] };
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('says whether the provider is available', async () => {
  provider.expect('{{camel}}', 'GET /status').reply(200).reply(404);
  const gateway = app.resolve({{pascal}}Gateway);

  expect(await gateway.isAvailable()).toBe(true);
  expect(await gateway.isAvailable()).toBe(false);
  provider.assertDone();
});
