import type { MessageValues } from './compiled-message.js';

/** The values of each key. Generated types fill it; while it is empty, any key is accepted. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an app augments it
export interface Translations {}

declare const checked: unique symbol;

/** A key that was built at run time, and that `Translator.has` has found. */
export type CheckedKey = string & { readonly [checked]: true };

/** A key of the default locale's catalogue, or any text without generated types. */
export type TranslationKey = [keyof Translations] extends [never]
  ? string
  : // eslint-disable-next-line @typescript-eslint/no-redundant-type-constituents -- never only while empty
    keyof Translations | CheckedKey;

/** A key that is one of several needs the values of them all. */
type ValuesOf<Key> = (
  Key extends keyof Translations ? (values: Translations[Key]) => void : (values: object) => void
) extends (values: infer All) => void
  ? All
  : never;

export type ValuesAndOptions<Key, Options> =
  object extends ValuesOf<Key>
    ? [values?: MessageValues, options?: Options]
    : [values: ValuesOf<Key>, options?: Options];
