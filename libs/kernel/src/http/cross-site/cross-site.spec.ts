import { Controller, Post } from '@nestjs/common';
import cors from 'cors';
import { AuthModule } from 'nestjs-rookery/auth';
import { createTestApp, FakeClock } from 'nestjs-rookery/testing';
import { platforms } from '../../../../../test/support/platforms.js';
import { serve } from '../../../test/kernels.js';

const FRONT = 'https://front.test';
const ALLOW = 'access-control-allow-origin';
const cookie = 'session=abc';
const userProvider = { findById: async () => null, findByIdentifier: async () => null };

@Controller()
class Notes {
  @Post(['notes', 'hooks/:name'])
  add() {}
}

const open = [];
afterEach(() => Promise.all(open.splice(0).map((app) => app.close())));

const controllers = [Notes];
const imports = () => [AuthModule.forRoot({ userProvider })];

async function alone(options) {
  open.push(await createTestApp({ imports: imports(), controllers, ...options }));
  return open.at(-1);
}

function write(app, headers, path = '/notes') {
  return app.post(
    path,
    {},
    { headers: { origin: FRONT, 'sec-fetch-site': 'cross-site', ...headers } },
  );
}

describe.each(platforms)('on $name', ({ adapter }) => {
  const AUTH = "AuthModule's 'csrf.trustedOrigins'";
  describe.each([
    [
      'the kernel',
      "'http.csrf.trustedOrigins'",
      (given) => serve({ app: { controllers }, http: { adapter, cors: given } }),
    ],
    [
      'the kernel and auth',
      AUTH,
      (given) =>
        serve({ app: { controllers, imports: imports() }, http: { adapter, cors: given } }),
    ],
    [
      'auth and enableCors()',
      AUTH,
      async (given) =>
        alone({ adapter: await adapter(), configure: (nest) => nest.enableCors(given) }),
    ],
    [
      "auth and Nest's cors option",
      AUTH,
      async (given) => alone({ adapter: await adapter(), application: { cors: given } }),
    ],
  ])('with %s', (_, option, start) => {
    it('lets in the origin that CORS names, and no other', async () => {
      const app = await start({ origin: [FRONT], credentials: true });
      await write(app, { cookie }).expectStatus(201).expectHeader(ALLOW, FRONT);
      for (const origin of ['https://front.test.other.test', 'null']) {
        await write(app, { cookie, origin }).expectProblem(403).expectHeader(ALLOW, undefined);
      }
    });

    it('wants credentials: true before it takes cookies from that origin', async () => {
      const app = await start({ origin: FRONT });
      await write(app).expectStatus(201);
      await write(app, { cookie }).expectProblem(403).expectHeader(ALLOW, FRONT);
      await write(app, { authorization: 'Basic YTpi' }).expectProblem(403);
    });

    it('takes no pattern or function for a name, and refuses so that both sides can read why', async () => {
      for (const origin of [true, /front/, (_origin, done) => setImmediate(done, null, true)]) {
        const app = await start({ origin, credentials: true });
        await write(app, { cookie })
          .expectProblem(403)
          .expectHeader(ALLOW, FRONT)
          .expectHeader('access-control-allow-credentials', 'true');
        expect(app.logs.join()).toContain(`'${FRONT}'`);
        expect(app.logs.join()).toContain(option);
      }
    });

    it('passes a bearer token that comes without a cookie', async () => {
      const app = await start({ origin: '*' });
      await write(app, { authorization: 'Bearer abc' }).expectStatus(201);
      await write(app, { authorization: 'Bearer abc', cookie }).expectProblem(403);
      await write(app).expectProblem(403).expectHeader(ALLOW, '*');
    });
  });

  it("keeps the exclusions of Nest's check", async () => {
    const app = await serve({
      app: { controllers },
      http: { adapter, csrf: { exclude: ['hooks/:name'] } },
    });
    await write(app, { cookie }, '/hooks/a').expectStatus(201);
    await write(app, { authorization: 'Bearer abc' }).expectStatus(201);
    await write(app, { cookie }).expectProblem(403).expectHeader('x-frame-options', 'SAMEORIGIN');
  });
});

it('gives a refusal the headers of the cors middleware, and runs no other', async () => {
  const mounted = (_request, response) => response.end('Reached');
  const app = await alone({
    configure: (nest) => nest.use('/notes', mounted).use(cors({ origin: true })),
  });
  await write(app).expectProblem(403, 'auth.cross_site_request').expectHeader(ALLOW, FRONT);
});

it('logs each origin once a minute, and 20 at most', async () => {
  const clock = new FakeClock();
  const app = await alone({ clock });
  const logged = () =>
    app.logs.filter((line) => String(line).includes('Refused a cross-site')).length;
  await write(app);
  await write(app);
  expect(logged()).toBe(1);
  for (let index = 0; index < 25; index++) await write(app, { origin: `https://${index}.test` });
  expect(logged()).toBe(20);
  await clock.advance('1m');
  await write(app);
  expect(logged()).toBe(21);
});
