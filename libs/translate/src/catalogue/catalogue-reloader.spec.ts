import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { createTranslator, TranslateModule, Translator } from 'nestjs-rookery/translate';
import { catalogueFolder } from '../../test/catalogues.js';

const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

async function boot(APP_ENV, options) {
  const app = await createTestApp({
    imports: [TranslateModule.forRoot(options)],
    env: { APP_ENV },
  });
  apps.push(app);
  return { app, translator: app.resolve(Translator) };
}

it('reads changed and new files in development, and keeps the types current', async () => {
  const folder = catalogueFolder({ en: { hi: 'Hi' } });
  const typesFile = join(folder, 'translations.d.ts');
  const { app, translator } = await boot('development', { directories: [folder], typesFile });
  expect(readFileSync(typesFile, 'utf8')).toContain('"hi"');

  writeFileSync(join(folder, 'en.json'), '{ "hi": "Hey", "bye": "Bye" }');
  writeFileSync(join(folder, 'de.json'), '{ "hi": "Hallo" }');
  await eventually(() => app.get('/?lang=de').expectHeader('content-language', 'de'));
  expect(translator.get('hi')).toBe('Hey');
  await eventually(() => expect(readFileSync(typesFile, 'utf8')).toContain('"bye"'));
});

it('keeps the last good messages while a file is faulty', async () => {
  const folder = catalogueFolder({ en: { hi: 'Hi' } });
  const { app, translator } = await boot('development', { directories: [folder] });

  writeFileSync(join(folder, 'en.json'), '{\n"hi": }');
  await eventually(() => expect(app.logs.join()).toContain('en.json:2'));
  expect(translator.get('hi')).toBe('Hi');

  writeFileSync(join(folder, 'en.json'), '{ "hi": "Hey" }');
  await eventually(() => expect(translator.get('hi')).toBe('Hey'));
});

it('reads nothing again in production, or once closed', async () => {
  const directories = [catalogueFolder({ en: { hi: 'Hi' } })];
  const { translator: production } = await boot('production', { directories });
  const closed = await createTranslator({ directories, reload: true });
  const open = await createTranslator({ directories, reload: true });
  apps.push(open);
  closed.close();

  for (const text of ['Hey', 'Ho']) {
    writeFileSync(join(directories[0], 'en.json'), JSON.stringify({ hi: text }));
    await eventually(() => expect(open.get('hi')).toBe(text));
  }
  expect([production.get('hi'), closed.get('hi')]).toEqual(['Hi', 'Hi']);
});
