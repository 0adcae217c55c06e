import { showValue } from '#core';
import type { Name } from '../architecture/architecture.js';
import { UsageError } from '../errors.js';

/** `place-order`, `placeOrder`, `PlaceOrder` and `place_order` are one name. */
export function parseName(given: string): Name {
  if (given.length > 100 || !/^[a-z][a-z\d]*(?:[-_: ][a-z\d]+)*$/i.test(given)) {
    throw new UsageError(
      `${showValue(given)} cannot be a name. Use up to 100 ASCII letters, digits and dashes, ` +
        "starting with a letter, such as 'place-order'.",
    );
  }
  const words = given
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3-$2$4')
    .toLowerCase()
    .split(/[-_: ]/);
  const pascal = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  const camel = pascal.charAt(0).toLowerCase() + pascal.slice(1);
  return { given, kebab: words.join('-'), snake: words.join('_'), camel, pascal };
}

/** `orders` for `OrdersController`, so that the class is not named `OrdersControllerController`. */
export function withoutSuffix(name: Name, suffix: string): Name {
  if (!name.kebab.endsWith(`-${suffix}`)) return name;
  return parseName(name.given.slice(0, -suffix.length).replace(/[-_: ]$/, ''));
}
