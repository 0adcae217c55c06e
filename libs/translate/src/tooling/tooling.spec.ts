import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { spawnSync } from 'node:child_process';
import {
  checkCatalogues,
  generateTranslationTypes,
  inspectCatalogues,
  writeTranslationTypes,
} from 'nestjs-rookery/translate';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { catalogueFolder } from '../../test/catalogues.js';

const inspect = (...folders) => inspectCatalogues({ directories: folders.map(catalogueFolder) });

it("lists each catalogue's keys with their placeholders and places", async () => {
  const { locales } = await inspect(
    { en: { a: 'old', empty: '', b: "'{'no'}' {yes}" }, de: {} },
    { en: { a: '{n, plural, one {{who}} other {{day, date, long}}}' } },
  );
  expect([...locales.keys()]).toEqual(['de', 'en']);
  const placeholders = [...locales.get('en')].map(([key, it]) => [
    key,
    [...it.placeholders].join(),
  ]);
  expect(placeholders).toEqual([
    ['a', 'n,number,who,text,day,date'],
    ['b', 'yes,text'],
  ]);
  expect(locales.get('en').get('b')).toMatchObject({
    file: expect.stringMatching(/en.json$/),
    line: 4,
  });
});

it('finds missing keys, extra keys and other placeholders, but not what a region inherits', async () => {
  const summary = await inspect({
    en: { hi: 'Hi {name}', bye: 'Bye', n: '{n} items' },
    'en-GB': { bye: 'Cheerio' },
    de: { hi: 'Hallo {nmae}', bye: '', old: 'Alt', n: '{n, plural, other {# Stück}}' },
  });
  expect(
    checkCatalogues(summary).map(({ problem, line, message }) => [problem, line, message]),
  ).toEqual([
    ['missing', 3, "'bye' has no text in de."],
    ['placeholders', 2, "'hi' has {nmae} in de, but {name} in en."],
    ['extra', 4, "'old' is in de, but not in en."],
  ]);
});

describe('generated types', () => {
  it('make a wrong key or a missing or wrong value a compile error', async () => {
    const summary = await inspect({
      en: { hi: 'Hi {name}', 'say "x"': 'x', cart: { n: '{n} items' } },
      de: { cart: { n: '{n, plural, other {# Stück}}' } },
    });
    const folder = temporaryFolder({
      'translations.d.mts': generateTranslationTypes(summary),
      'use.mts': `
        import type { Translator } from 'nestjs-rookery/translate';
        declare const t: Translator, built: string, either: 'hi' | 'cart.n';
        t.get('hi', { name: 'Ada' }, { locale: 'de' });
        t.get('say "x"');
        t.get(either, { name: 'Ada', n: 1 });
        if (t.has(built)) t.get(built, { any: 1 });
        ${["'ho'", "'hi'", "'hi', {}", "'cart.n', { n: 'many' }", 'built', 'either, { n: 1 }']
          .map((call) => `// @ts-expect-error\nt.get(${call});`)
          .join('\n')}`,
      'tsconfig.json': JSON.stringify({
        extends: resolve('tsconfig.json'),
        compilerOptions: {
          rootDir: '/',
          typeRoots: [resolve('node_modules/@types')],
          paths: { 'nestjs-rookery/translate': [resolve('libs/translate/src/index.ts')] },
        },
        include: ['*.mts'],
      }),
    });
    const tsc = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', folder]);
    expect([tsc.stdout.toString(), tsc.status]).toEqual(['', 0]);
  }, 180_000);

  it('are written only when they change, and never over other code', async () => {
    const summary = await inspect({ en: { hi: 'Hi' } });
    const file = join(temporaryFolder(), 'src/translations.d.ts');
    expect(await writeTranslationTypes(summary, file)).toBe(true);
    const { mtimeMs } = statSync(file);
    expect(await writeTranslationTypes(summary, file)).toBe(false);
    expect(statSync(file).mtimeMs).toBe(mtimeMs);

    writeFileSync(file, 'export const mine = 1;');
    await expect(writeTranslationTypes(summary, file)).rejects.toThrow('holds other code');
    expect(readFileSync(file, 'utf8')).toBe('export const mine = 1;');
  });
});
