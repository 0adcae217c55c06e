import { needsModule } from '../needs-module.decorator.js';
import { checkMiddleware, type MiddlewareEntry } from './middleware.js';

const MIDDLEWARE = Symbol('UseMiddleware');

/** Runs middleware before a route's guards: the controller's first, each from the top down. */
export function UseMiddleware(...entries: MiddlewareEntry[]): ClassDecorator & MethodDecorator {
  checkMiddleware('@UseMiddleware()', entries);
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor) => {
    needsModule(target, name, descriptor);
    const holder = (descriptor?.value ?? target) as object;
    // Decorators are applied from the bottom up.
    Reflect.defineMetadata(MIDDLEWARE, [...entries, ...ownEntries(holder)], holder);
  };
}

/** What is declared on a class or method, after what it inherits. */
export function middlewareOn(holder: object | null): MiddlewareEntry[] {
  if (!holder) return [];
  return [...middlewareOn(Object.getPrototypeOf(holder) as object | null), ...ownEntries(holder)];
}

function ownEntries(holder: object): MiddlewareEntry[] {
  return (Reflect.getOwnMetadata(MIDDLEWARE, holder) ?? []) as MiddlewareEntry[];
}
