{{kernelImport}}
import { Queues } from 'nestjs-rookery/queue';
import { {{createApp}}, FakeQueues, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{camel}}Queue } from '{{queue}}';
import { {{pascal}}Job } from './{{file}}.js';

const queues = new FakeQueues();
let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('runs a dispatched job', async () => {
  const logged: unknown[] = [];
  app.resolve({{pascal}}Job).logger.log = (message: unknown) => void logged.push(message);

  await app.resolve(Queues).dispatch({{camel}}Queue, { id: '7' });
  await queues.drain();

  expect(logged).toEqual(['Done with 7.']);
});

it('refuses a payload without an id', async () => {
  await expect(app.resolve(Queues).dispatch({{camel}}Queue, { id: '' })).rejects.toThrow('id');
});
