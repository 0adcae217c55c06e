import type { Issue } from 'nestjs-rookery/core';
import { fillPlaceholders, formatPath, type Messages } from '#core';
import { builtInTexts } from './texts.js';
import { TYPE_TEXTS } from './type-texts.js';
import type { Finding } from './violation.js';

const WHOLE_INPUT = { en: 'The input', de: 'Die Eingabe', ar: 'المدخلات' };
const TRANSLATION_KEY = /^[\w.:-]{1,200}$/;

/** Puts findings into the current locale's words, whichever library made them. */
export class Wording {
  constructor(private readonly messages: Messages) {}

  issue(finding: Finding): Issue {
    return { path: formatPath(finding.keys), code: finding.code, message: this.#message(finding) };
  }

  #message({ keys, code, message, text, values: given }: Finding): string {
    const values = { ...given, field: this.#fieldName(keys) };
    const builtIn = builtInTexts(code, values);
    const own = text ?? message;
    if (own === undefined) return this.messages.format(code, builtIn ?? TYPE_TEXTS.invalid, values);
    // The app's text for a built-in code is general, so a message for one field comes before it.
    const key = builtIn ? `${code}.custom` : code;
    if (typeof own !== 'string') return this.messages.format(key, own, values);
    return (
      (TRANSLATION_KEY.test(own) ? this.messages.find(own, values) : undefined) ??
      (builtIn ? undefined : this.messages.find(code, values)) ??
      text ??
      fillPlaceholders(own, values)
    );
  }

  /** For `items[2].price`: the text of `fields.items.price`, else of `fields.price`, else `price`. */
  #fieldName(keys: readonly PropertyKey[]): string {
    const names = keys.filter((key) => typeof key === 'string');
    const name = names.at(-1);
    const indexes = formatPath(keys.slice(name === undefined ? 0 : keys.lastIndexOf(name) + 1));
    if (name === undefined) return indexes || this.messages.format('validation.input', WHOLE_INPUT);
    const byPath = names.length > 1 ? this.#findField(names.join('.')) : undefined;
    return (byPath ?? this.#findField(name) ?? name) + indexes;
  }

  #findField(name: string): string | undefined {
    return name.length > 200 ? undefined : this.messages.find(`fields.${name}`);
  }
}
