import 'reflect-metadata';
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import { AcceptLanguageResolver, I18nModule, I18nService } from 'nestjs-i18n';
import { createTranslator } from '../../dist/libs/translate/src/index.js';
import { compare } from '../harness.mjs';

const folder = mkdtempSync(join(tmpdir(), 'rookery-bench-'));
const others = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`key${n}`, `Text ${n}`]));
mkdirSync(join(folder, 'ours'));
for (const [locale, greeting] of Object.entries({ en: 'Hello, {name}!', de: 'Hallo, {name}!' })) {
  const shop = { ...others, greeting };
  writeFileSync(join(folder, 'ours', `${locale}.json`), JSON.stringify({ shop }));
  mkdirSync(join(folder, 'peer', locale), { recursive: true });
  writeFileSync(join(folder, 'peer', locale, 'shop.json'), JSON.stringify(shop));
}

const translator = await createTranslator({ directories: [join(folder, 'ours')], reload: false });
const app = await NestFactory.createApplicationContext(
  I18nModule.forRoot({
    fallbackLanguage: 'en',
    loaderOptions: { path: join(folder, 'peer') },
    resolvers: [AcceptLanguageResolver],
  }),
  { logger: ['error'] },
);
const i18n = app.get(I18nService);

await compare('Translate a message with one placeholder', {
  contenders: {
    Rookery: () => translator.get('shop.greeting', { name: 'Ada' }, { locale: 'de' }),
    'nestjs-i18n': () => i18n.translate('shop.greeting', { args: { name: 'Ada' }, lang: 'de' }),
  },
  check: (text) => assert.equal(text, 'Hallo, Ada!'),
  targets: { 'nestjs-i18n': 3 },
  batch: 1000,
});

await app.close();
rmSync(folder, { recursive: true });
