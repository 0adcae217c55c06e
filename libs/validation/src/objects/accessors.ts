import type { Class } from '../input/check-result.js';

export type Instance = Record<string, unknown>;

/** How a field is reached on the instances of one class. */
export interface Accessors {
  /** Undefined for a property or getter, which is read by its name. */
  readonly read: ((instance: Instance) => unknown) | undefined;
  /** Undefined for a field that is computed, and so takes no input. */
  readonly write: ((instance: Instance, value: unknown) => void) | undefined;
  /** Whether writing it runs code of the class. */
  readonly hasSetter: boolean;
}

export function accessorsOf(type: Class, name: string): Accessors {
  const prototype = type.prototype as object;
  const capitalized = name.charAt(0).toUpperCase() + name.slice(1);
  const method = (key: string): string | undefined =>
    typeof describe(prototype, key)?.value === 'function' ? key : undefined;
  const assign = (instance: Instance, value: unknown): void => {
    instance[name] = value;
  };

  if (method(name)) {
    return { read: (instance) => call(instance, name), write: undefined, hasSetter: false };
  }
  const property = describe(prototype, name);
  if (property?.get) {
    const hasSetter = property.set !== undefined;
    return { read: undefined, write: hasSetter ? assign : undefined, hasSetter };
  }

  const getter = method(`get${capitalized}`) ?? method(`is${capitalized}`);
  if (!getter) return { read: undefined, write: assign, hasSetter: false };
  const setter = method(`set${capitalized}`);
  return {
    // A plain object may stand in for an instance, and has only the property.
    read: (instance) =>
      name in instance || !(getter in instance) ? instance[name] : call(instance, getter),
    write: (instance, value) => {
      if (setter) call(instance, setter, value);
      else if (Object.hasOwn(instance, name)) assign(instance, value);
    },
    hasSetter: setter !== undefined,
  };
}

function call(instance: Instance, name: string, ...args: unknown[]): unknown {
  const member = instance[name];
  return typeof member === 'function' ? Reflect.apply(member, instance, args) : member;
}

function describe(
  start: object,
  name: string,
): { value?: unknown; get?: unknown; set?: unknown } | undefined {
  const parent = Object.getPrototypeOf(start) as object | null;
  return (
    Object.getOwnPropertyDescriptor(start, name) ?? (parent ? describe(parent, name) : undefined)
  );
}
