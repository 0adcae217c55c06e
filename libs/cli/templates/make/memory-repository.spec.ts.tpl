{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{pascal}}Repository } from './{{file}}.js';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('finds what it has stored, and nothing else', async () => {
  const repository = app.resolve({{pascal}}Repository);
  await repository.insert({ id: '7' });

  expect(await repository.find('7')).toEqual({ id: '7' });
  expect(await repository.find('8')).toBeUndefined();
});

it('does not create a row by updating it', async () => {
  await expect(app.resolve({{pascal}}Repository).update('8', {})).rejects.toThrow('does not exist');
});
