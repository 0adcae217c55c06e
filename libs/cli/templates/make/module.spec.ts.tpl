{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
{{ownImport}}

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

it('boots the domain {{kebab}} as a part of the app', () => {
  expect(() => app.nest.select({{camel}}Module)).not.toThrow();
});
