import { createRequire } from 'node:module';
import { jest } from '@jest/globals';

/** For `describe.each(platforms)('on $name', ({ adapter }) => …)`; `await adapter()` makes one. */
export const platforms = [
  {
    name: 'Express',
    adapter: async () => new (await import('@nestjs/platform-express')).ExpressAdapter(),
  },
  {
    name: 'Fastify',
    adapter: async () => {
      await allowRequire('path-to-regexp', '@fastify/middie');
      return new (await import('@nestjs/platform-fastify')).FastifyAdapter();
    },
  },
];

// Before Node 24, Jest cannot require an ES module, so the real one is imported and handed over.
async function allowRequire(name, parent) {
  const file = createRequire(createRequire(import.meta.url).resolve(parent)).resolve(name);
  const namespace = await import(file);
  jest.doMock(file, () => namespace);
}
