import { join } from 'node:path';
import { root, run } from '../../../../test/support/package.js';

async function outcomeOf(program, ...args) {
  const file = join(import.meta.dirname, '../../test', program);
  return JSON.parse(await run(process.execPath, [file, ...args], root, { APP_ENV: 'testing' }));
}

describe('under OpenTelemetry', () => {
  it("a fast route stays fast, and runs inside the server's span", async () => {
    const outcome = await outcomeOf('traced-app.mjs', 'http');
    expect(outcome).toMatchObject({ taken: 1, warnings: [], spans: ['GET'] });
  });

  it("it stays fast with Express's spans, and names the route", async () => {
    const { spans, ...outcome } = await outcomeOf('traced-app.mjs', 'http', 'express');
    expect(outcome).toMatchObject({ taken: 1, warnings: [] });
    expect(spans).toContain('GET /ping/:id');
    expect(spans).toContain('middleware - jsonParser');
    expect(spans).toContainEqual(expect.stringMatching(/^request handler/));
  });

  it("Nest serves it with Nest's spans, and one warning says why", async () => {
    const { spans, ...outcome } = await outcomeOf('traced-app.mjs', 'http', 'express', 'nest');
    const warning = expect.stringMatching(/Ping\.one, because .* has wrapped Nest's pipeline/);
    expect(outcome).toMatchObject({ taken: 0, warnings: [warning] });
    expect(spans).toEqual(expect.arrayContaining(['GET /ping/:id', 'Ping.one', 'one']));
  });
});

describe('with another version of Nest', () => {
  it("an app without a fast route loads none of the router's files", async () => {
    const outcome = await outcomeOf('moved-nest-app.mjs', 'moved', 'ordinary');
    expect(outcome).toEqual({ answer: 'pong', taken: 0, warnings: [] });
  });

  it.each([
    ['moved', "its router's files are not where"],
    ['renamed', "it does not give a route's 'status'"],
  ])('a fast route falls back if they are %s', async (change, reason) => {
    const warnings = [expect.stringContaining(`this version of Nest: ${reason}`)];
    const outcome = await outcomeOf('moved-nest-app.mjs', change, 'fast');
    expect(outcome).toEqual({ answer: 'pong', taken: 0, warnings });
  });
});
