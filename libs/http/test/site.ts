import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { HttpModule } from 'nestjs-rookery/http';
import { createTestApp } from 'nestjs-rookery/testing';

const open = [];
const countFast = ({ request }) => fastRequests.push(request.url);

/** The targets that the front router has taken in this test. */
export const fastRequests = [];

export const userProvider = {
  findById: async (id) => ({ id, identifier: id, roles: [id] }),
  findByIdentifier: async () => null,
};

beforeEach(() => subscribe('rookery:http', countFast));

afterEach(async () => {
  unsubscribe('rookery:http', countFast);
  fastRequests.length = 0;
  for (const app of open.splice(0)) await app.close();
});

/** An app with HttpModule that is closed after the test. */
export async function boot({ http, imports = [], adapter, ...options } = {}) {
  const app = await createTestApp({
    imports: [HttpModule.forRoot(http), ...imports],
    adapter: await adapter?.(),
    ...options,
  });
  open.push(app);
  return app;
}

/** Middleware that adds its name to the header `x-trail`. */
export function mark(name) {
  return (_request, response, next) => {
    response.setHeader('x-trail', `${response.getHeader('x-trail') ?? ''}${name};`);
    next();
  };
}
