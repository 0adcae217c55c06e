import type { RouteDecorator } from './protect.decorator.js';
import { markPublic } from './route-rules.js';

/**
 * Frees a controller from the global guards, or a route from those and from its controller's.
 * A guard that a subclass adds still runs.
 */
export function Public(): RouteDecorator {
  return (target: object, _name?: string | symbol, descriptor?: PropertyDescriptor) => {
    const declarer = typeof target === 'function' ? target : target.constructor;
    markPublic((descriptor?.value ?? target) as object, declarer);
  };
}
