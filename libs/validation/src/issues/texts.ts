import type { MessageTexts } from 'nestjs-rookery/core';
import { BOUND_TEXTS } from './bound-texts.js';
import { FORMAT_TEXTS } from './format-texts.js';
import { TYPE_TEXTS } from './type-texts.js';

const TEXTS = { ...TYPE_TEXTS, ...BOUND_TEXTS, ...FORMAT_TEXTS };

export type BuiltInName = keyof typeof TEXTS;

const BY_CODE = new Map(
  Object.entries(TEXTS).map(([name, texts]) => [`validation.${name}`, texts]),
);

/** The built-in texts of a code. Without a translator there is no ICU plural, so 1 is put right here. */
export function builtInTexts(
  code: string,
  values: Readonly<Record<string, unknown>>,
): MessageTexts | undefined {
  const texts = BY_CODE.get(code);
  if (!texts || (values.min ?? values.max) !== 1) return texts;
  const en = texts.en.replace(/(item|character)s\.$/, '$1.');
  return { ...texts, en, de: texts.de.replace('Einträge', 'Eintrag') };
}
