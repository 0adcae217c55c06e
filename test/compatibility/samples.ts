import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTestApp, FakeClock } from 'nestjs-rookery/testing';

const folder = join(import.meta.dirname, 'samples');
const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));
const { version } = readJson(join(import.meta.dirname, '../../package.json'));

// The samples were made at this time and with this secret, so neither can ever change.
export const MADE_AT = Date.UTC(2026, 0, 1);
const APP_SECRET = 'the-secret-of-the-compatibility-samples';

/** An app like the one that made the samples, whose clock stands at `MADE_AT` or `now`. */
export async function startSampleApp({ now = MADE_AT, ...metadata }) {
  const clock = new FakeClock(now);
  const env = { APP_NAME: 'shop', APP_SECRET };
  return Object.assign(await createTestApp({ ...metadata, env, clock }), { clock });
}

/** Gives `use` such an app, and closes it afterwards. */
export async function withSampleApp(metadata, use) {
  const app = await startSampleApp(metadata);
  try {
    return await use(app);
  } finally {
    await app.close();
  }
}

/** The cookies that a new browser has after this POST. */
export async function cookiesFrom(app, path, body?) {
  const visitor = app.visitor({ 'user-agent': 'Browser/1.0' });
  await visitor.post(path, body).expectStatus(201);
  return Object.fromEntries(visitor.cookies);
}

/** A browser that holds these cookies. */
export function holderOf(app, cookies) {
  const visitor = app.visitor();
  for (const cookie of Object.entries(cookies)) visitor.cookies.set(...cookie);
  return visitor;
}

/**
 * Checks that `read` understands each release's sample of a format, and what `write` makes today.
 * With WRITE_SAMPLES=1 it keeps the latter as this release's sample, unless there is one.
 */
export function itReadsEverySample(format, { write, read }) {
  const fileOf = (release) => join(folder, release, `${format}.json`);
  const releases = readdirSync(folder).filter((release) => existsSync(fileOf(release)));

  it(`reads the ${format} that this code writes`, async () => {
    const text = `${JSON.stringify(await write(), null, 2)}\n`;
    await read(JSON.parse(text));
    if (!process.env.WRITE_SAMPLES) return expect(releases).toContain(version);
    mkdirSync(join(folder, version), { recursive: true });
    if (!releases.includes(version)) writeFileSync(fileOf(version), text);
  });

  for (const release of releases) {
    it(`reads the ${format} of ${release}`, () => read(readJson(fileOf(release))));
  }
}
