import type { CodeGenerator } from '../../architecture/architecture.js';

export const resourceGenerator: CodeGenerator & { startsDomain: true } = {
  name: 'resource',
  description: "Write the routes that list, show, create, change and remove a model of Prisma's",
  startsDomain: true,
  // An app that imports this library for @AsCommand should not load the reader of schemas.
  plan: async (request) => (await import('./plan-resource.js')).planResource(request),
};
