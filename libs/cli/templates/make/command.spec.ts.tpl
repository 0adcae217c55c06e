{{kernelImport}}
import { {{createApp}}, runCommand, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('{{command}} reports what it has done', async () => {
  const result = await runCommand(app, '{{command}} 7');

  result.assertSuccess().assertOutput('Done with 7.');
});

it('{{command}} needs an id', async () => {
  const result = await runCommand(app, '{{command}}');

  result.assertExitCode(2);
});
