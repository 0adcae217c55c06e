import { DomainEvents } from 'nestjs-rookery/domain';
{{kernelImport}}
import { {{createApp}}, eventually, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{pascal}}Event } from '{{event}}';
import { {{pascal}}Listener } from './{{file}}.js';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('handles a published event', async () => {
  const logged: unknown[] = [];
  app.resolve({{pascal}}Listener).logger.log = (message: unknown) => void logged.push(message);

  await app.resolve(DomainEvents).publish([new {{pascal}}Event('7')]);

  await eventually(() => expect(logged).toEqual(['Handled 7.']));
});
