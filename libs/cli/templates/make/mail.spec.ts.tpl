{{kernelImport}}
import { {{createApp}}, FakeMailer, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{pascal}}Mail } from './{{file}}.js';

const mailer = new FakeMailer();
let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('greets its reader by name', async () => {
  await app.resolve({{pascal}}Mail).send('ada@example.com', { name: 'Ada' });

  mailer.{{assertion}}({ to: 'ada@example.com', subject: '{{subject}}', text: 'Ada' }, 1);
});
