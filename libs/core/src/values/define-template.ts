import { OptionsError } from '../errors.js';
import { showValue } from './show-value.js';

/** A template's name with its data. A page, `Views` and a mail take it in place of a name. */
export interface FilledTemplate<Data extends object = object> {
  readonly name: string;
  readonly data: Data;
}

/** Call it with the template's data, which the compiler checks. */
export interface TemplateDefinition<Data extends object> {
  (
    ...data: Record<string, never> extends Data ? [data?: Data] : [data: Data]
  ): FilledTemplate<Data>;
  /** Every function has a name. This keeps it from passing for a filled template. */
  readonly name: unknown;
}

/** Ties a template's name to the type of its data: `defineTemplate<{ name: string }>('welcome')`. */
export function defineTemplate<Data extends object = Record<string, never>>(
  name: string,
): TemplateDefinition<Data> {
  if (typeof name !== 'string' || name === '') {
    const problem = `a name looks like 'orders/list', but this is ${showValue(name)}.`;
    throw new OptionsError('defineTemplate()', problem);
  }
  return (...[data]) => ({ name, data: data ?? ({} as Data) });
}

/** For a parameter that is a name or a filled template. The template's own data wins. */
export function withData(template: string | FilledTemplate, data: object = {}): FilledTemplate {
  // Anything else is reported as a name that no template has.
  if (typeof template !== 'object') return { name: template, data };
  return { name: template.name, data: { ...data, ...template.data } };
}
