import { DatabaseModule } from 'nestjs-rookery/database';
import { createTestApp, type TestApp } from 'nestjs-rookery/testing';
import { PrismaClient } from '{{client}}';
import { {{pascal}}Repository } from './{{file}}.js';

describe('{{pascal}}Repository', () => {
  let app: TestApp;
  beforeAll(async () => {
    app = await createTestApp({
      imports: [DatabaseModule.forRoot({ client: PrismaClient })],
      providers: [{{pascal}}Repository],
    });
  }, 60_000);
  afterAll(() => app.close());

  it('reads its table, which the migrations have made', async () => {
    expect(await app.resolve({{pascal}}Repository).findAll()).toEqual([]);
  });
});
