{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
import { {{pascal}}Policy } from './{{file}}.js';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it.each([
  ['the owner', 'ada', [], { view: true, update: true }],
  ['an admin', 'bob', ['admin'], { view: true, update: false }],
  ['another user', 'eve', [], { view: false, update: false }],
])('judges %s', async (_, id, roles, allowed) => {
  const user = { id, identifier: id, roles, passwordHash: null };
  const policy = app.resolve({{pascal}}Policy).for(user);
  const record = { ownerId: 'ada' };

  const [view, update] = [await policy.can('view', record), await policy.can('update', record)];
  expect({ view, update }).toEqual(allowed);
});
