import { DomainKernel } from 'nestjs-rookery/domain';
{{kernelImport}}
import { Mailbox } from 'nestjs-rookery/mailer';
import { {{createApp}}, eventually, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { Register } from '../use-cases/register.js';
import { RequestPasswordReset } from '../use-cases/request-password-reset.js';
import { ResetPassword } from '../use-cases/reset-password.js';

const password = 'correct horse battery';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

const register = (email: string) =>
  app.resolve(DomainKernel).runOrFail(Register, { email, password });

it('registers, signs out and signs in again', async () => {
  const ada = app.visitor();
  const given = { email: 'Ada@example.com', password, name: 'Ada' };
  const shown = { id: expect.any(String), email: 'ada@example.com', name: 'Ada' };

  await ada.post('{{prefix}}/auth/register', given).expectStatus(201);
  expect((await ada.get('{{prefix}}/me')).json()).toEqual(shown);
  await ada.post('{{prefix}}/auth/logout').expectStatus(204);
  await ada.get('{{prefix}}/me').expectProblem(401);
  await ada.post('{{prefix}}/auth/login', { ...given, password: 'wrong' }).expectProblem(401);
  await ada.post('{{prefix}}/auth/login', given).expectStatus(200);
  await ada.get('{{prefix}}/me').expectStatus(200);
});

it('refuses a short password, and an address that is taken', async () => {
  await register('bob@example.com');

  await app
    .post('{{prefix}}/auth/register', { email: 'new@example.com', password: 'short' })
    .expectProblem(400)
    .expectJson('errors[0].path', 'password');
  await app.post('{{prefix}}/auth/register', { email: 'BOB@example.com', password }).expectProblem(409);
});

it('resets a password once by the link in a mail, and ends the sessions', async () => {
  const { email } = await register('eve@example.com');
  const eve = app.visitor();
  await eve.post('{{prefix}}/auth/login', { email, password }).expectStatus(200);

  await app.post('{{prefix}}/auth/forgot-password', { email }).expectStatus(202);
  const token = await eventually(async () => {
    const mail = (await app.resolve(Mailbox).list()).find(({ to }) => to.includes(email));
    expect(mail?.text).toContain('token=');
    return mail?.text.match(/token=(\S+)/)?.[1] ?? '';
  });
  const reset = { token, password: 'another good password' };
  await app.post('{{prefix}}/auth/reset-password', reset).expectStatus(204);

  expect((await app.resolve(DomainKernel).run(ResetPassword, reset)).status).toBe('invalid');
  await eve.get('{{prefix}}/me').expectProblem(401);
  await eve.post('{{prefix}}/auth/login', { email, password: reset.password }).expectStatus(200);
});

it('accepts a request to reset the password of an unknown address', async () => {
  const response = await app.resolve(DomainKernel).run(RequestPasswordReset, 'nobody@example.com');

  expect(response.status).toBe('ok');
});
