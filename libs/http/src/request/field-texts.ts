import type { MessageTexts } from 'nestjs-rookery/core';

/** Translated under `http.expected_` and the key. */
export const EXPECTED = {
  string: { en: 'Must be text.', de: 'Muss ein Text sein.', ar: 'يجب أن يكون نصًا.' },
  integer: {
    en: 'Must be a whole number.',
    de: 'Muss eine ganze Zahl sein.',
    ar: 'يجب أن يكون عددًا صحيحًا.',
  },
  number: { en: 'Must be a number.', de: 'Muss eine Zahl sein.', ar: 'يجب أن يكون رقمًا.' },
  boolean: {
    en: 'Must be true or false.',
    de: 'Muss true oder false sein.',
    ar: 'يجب أن يكون true أو false.',
  },
  list: {
    en: 'Must be a list of texts.',
    de: 'Muss eine Liste von Texten sein.',
    ar: 'يجب أن يكون قائمة نصوص.',
  },
  choice: {
    en: 'Must be one of: {choices}.',
    de: 'Muss einer dieser Werte sein: {choices}.',
    ar: 'يجب أن يكون إحدى القيم: {choices}.',
  },
} satisfies Record<string, MessageTexts>;
