import { createTestApp, type TestApp } from 'nestjs-rookery/testing';
import { {{pascal}}Controller } from './{{file}}.js';

describe('{{pascal}}Controller', () => {
  let app: TestApp;
  beforeAll(async () => {
    app = await createTestApp({ controllers: [{{pascal}}Controller] });
  });
  afterAll(() => app.close());

  it('shows one by its id', async () => {
    const response = await app.get('/{{kebab}}/7');

    response.expectStatus(200).expectJson('id', '7');
  });
});
