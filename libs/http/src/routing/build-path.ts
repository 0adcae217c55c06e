import { showValue } from '#core';
import { LinkError } from '../errors.js';
import type { ParamRules } from './param-rules.js';
import type { PathPattern } from './path-pattern.js';

export type Values = Readonly<Record<string, string | number | bigint | boolean | undefined>>;

/** Fills the shortest form of a route that holds every value which differs from its default. */
export function buildPath(
  route: string,
  forms: readonly PathPattern[],
  rules: ParamRules,
  values: Values,
): string {
  const valueOf = (name: string): Values[string] =>
    (Object.hasOwn(values, name) ? values[name] : undefined) ?? rules.defaultOf(name);
  const given = Object.keys(values).filter((name) => valueOf(name) !== rules.defaultOf(name));
  const fits = ({ params }: PathPattern): boolean =>
    given.every((name) => params.includes(name)) && params.every((it) => valueOf(it) !== undefined);
  const [form] = forms.filter(fits).sort((a, b) => a.params.length - b.params.length);
  if (!form) {
    const paths = forms.map(({ path }) => path).join(' or ');
    throw new LinkError(`'${route}' is ${paths}, but was given: ${given.join(', ') || 'nothing'}.`);
  }
  return form.fill((name, isWildcard) => {
    const value = valueOf(name);
    const text = typeof value === 'object' ? '' : String(value);
    const segments = isWildcard ? text.split('/') : [text];
    // A browser would resolve these away, however they were encoded, and land on another route.
    if (segments.some((it) => ['', '.', '..'].includes(it)) || !rules.accepts(name, text)) {
      throw new LinkError(`'${route}' cannot have ${showValue(value)} as its '${name}'.`);
    }
    // Through a Buffer, which mends the half of a surrogate pair that would throw.
    return segments.map((it) => encodeURIComponent(Buffer.from(it).toString())).join('/');
  });
}
