import { DomainKernel } from 'nestjs-rookery/domain';
import { HttpKernel } from 'nestjs-rookery/kernel';
import { createKernelTestApp, type TestApp } from 'nestjs-rookery/testing';
import options from './app.js';
import { Greet } from './domains/greetings/use-cases/greet.js';

let app: TestApp;
beforeAll(async () => {
  app = await createKernelTestApp(new HttpKernel(options));
});
afterAll(() => app.close());

it('greets by name', async () => {
  const response = await app.get('/greetings/Ada');

  response.expectStatus(200).expectJson('text', 'Hello, Ada!');
});

it('refuses a blank name', async () => {
  const response = await app.resolve(DomainKernel).run(Greet, ' ');

  expect(response.status).toBe('invalid');
});
