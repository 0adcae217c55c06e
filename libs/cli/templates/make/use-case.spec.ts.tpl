import { DomainKernel } from 'nestjs-rookery/domain';
{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{pascal}} } from './{{file}}.js';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('answers with the id', async () => {
  const answer = await app.resolve(DomainKernel).runOrFail({{pascal}}, { id: '7' });

  expect(answer).toEqual({ id: '7' });
});
