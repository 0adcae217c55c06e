import {
  valueOf,
  type CompiledMessage,
  type PlaceholderKind,
} from '../messages/compiled-message.js';
import type { Catalogue, LoadedMessage } from './catalogue.js';

const CATEGORIES = new Set(['zero', 'one', 'two', 'few', 'many', 'other']);

/** Makes a message of each `{ "one": …, "other": … }`, as nestjs-i18n writes plurals. */
export function addPluralGroups(catalogue: Catalogue): void {
  const groups = new Map<string, Map<string, LoadedMessage>>();
  for (const [key, message] of catalogue) {
    const dot = key.lastIndexOf('.');
    if (dot === -1) continue;
    const forms = groups.get(key.slice(0, dot)) ?? new Map<string, LoadedMessage>();
    groups.set(key.slice(0, dot), forms.set(key.slice(dot + 1), message));
  }
  for (const [key, forms] of groups) {
    const isPlural = [...forms.keys()].every((name) => CATEGORIES.has(name));
    const [first] = forms.values();
    if (!first || !isPlural || catalogue.has(key)) continue;
    const placeholders = (): Map<string, PlaceholderKind> =>
      new Map([...forms.values()].flatMap((it) => [...it.placeholders()])).set('count', 'number');
    catalogue.set(key, { ...first, format: chooseByCount(forms), placeholders });
    for (const [name, form] of forms) catalogue.set(`${key}.${name}`, { ...form, formOf: key });
  }
}

function chooseByCount(forms: ReadonlyMap<string, LoadedMessage>): CompiledMessage {
  const rules = new Map<string, Intl.PluralRules>();
  return (values, locale) => {
    const count = Number(valueOf(values, 'count') ?? NaN);
    if (Number.isNaN(count)) throw new TypeError('{count} needs a number.');
    let rule = rules.get(locale);
    if (!rule) rules.set(locale, (rule = new Intl.PluralRules(locale)));
    const category = count === 0 && forms.has('zero') ? 'zero' : rule.select(count);
    const form = forms.get(category) ?? forms.get('other');
    if (!form) throw new TypeError(`It has neither '${category}' nor 'other'.`);
    return form.format(values, locale);
  };
}
