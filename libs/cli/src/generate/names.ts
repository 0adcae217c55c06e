import { showValue } from '#core';
import type { GeneratorName } from '../architecture/architecture.js';
import { kebabCase } from '../console/kebab-case.js';
import { UsageError } from '../errors.js';

/** `place-order`, `placeOrder`, `PlaceOrder` and `place_order` are one name. */
export function parseName(given: string): GeneratorName {
  if (given.length > 100 || !/^[a-z][a-z\d]*(?:[-_: ][a-z\d]+)*$/i.test(given)) {
    throw new UsageError(
      `${showValue(given)} cannot be a name. Use up to 100 ASCII letters, digits and dashes, ` +
        "starting with a letter, such as 'place-order'.",
    );
  }
  const words = kebabCase(given).split(/[-_: ]/);
  const pascal = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  const camel = pascal.charAt(0).toLowerCase() + pascal.slice(1);
  return { given, kebab: words.join('-'), snake: words.join('_'), camel, pascal };
}

/** `orders` for `OrdersController`, so that the class is not named `OrdersControllerController`. */
export function withoutSuffix(name: GeneratorName, suffix: string): GeneratorName {
  if (!name.kebab.endsWith(`-${suffix}`)) return name;
  return parseName(name.given.slice(0, -suffix.length).replace(/[-_: ]$/, ''));
}

const IRREGULAR: Readonly<Record<string, string>> = { person: 'people', child: 'children' };

/** The English plural. A name that seems to be one already stays as it is. */
export function pluralOf(name: GeneratorName): GeneratorName {
  const plural = (word: string): string => {
    if (Object.hasOwn(IRREGULAR, word)) return IRREGULAR[word] ?? word;
    if (/(?:ss|us|x|z|ch|sh)$/.test(word)) return `${word}es`;
    return word.endsWith('s') ? word : word.replace(/([^aeiou])y$/, '$1ie') + 's';
  };
  return parseName(name.kebab.replace(/[^-]+$/, plural));
}
