import { DomainKernelModule } from 'nestjs-rookery/domain';
import { createTestApp } from 'nestjs-rookery/testing';
import { {{camel}}Module } from './index.js';

// It fails when the domain starts to need another module. List that here, to keep its needs known.
it('boots the domain {{kebab}} alone', async () => {
  const app = await createTestApp({ imports: [DomainKernelModule.forRoot(), {{camel}}Module] });
  await app.close();

  expect(app.logs).toEqual([]);
});
