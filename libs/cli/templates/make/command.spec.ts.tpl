import { createTestApp, runCommand, type TestApp } from 'nestjs-rookery/testing';
import { {{pascal}}Command } from './{{file}}.js';

describe('{{command}}', () => {
  let app: TestApp;
  beforeAll(async () => {
    app = await createTestApp({ providers: [{{pascal}}Command] });
  });
  afterAll(() => app.close());

  it('reports what it has done', async () => {
    const result = await runCommand(app, '{{command}} 7');

    result.assertSuccess().assertOutput('Done with 7.');
  });

  it('needs an id', async () => {
    const result = await runCommand(app, '{{command}}');

    result.assertExitCode(2);
  });
});
