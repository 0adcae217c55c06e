import { Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { OptionsError } from '../errors.js';

/** A decorator that fits only methods which accept these arguments. */
export type HandlerDecorator<Args extends unknown[]> = <Method extends (...args: Args) => unknown>(
  prototype: object,
  name: string | symbol,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

export interface MarkedClass<Mark> {
  readonly mark: Mark;
  readonly instance: object;
}

export interface MarkedMethod<Mark> extends MarkedClass<Mark> {
  /** `Class.method`. */
  readonly name: string;
  readonly call: (...args: unknown[]) => unknown;
}

interface MethodMark {
  readonly method: string | symbol;
  readonly mark: unknown;
}

/** Records `mark` for `Discovery.methods`, on the class, so other decorators may wrap the method. */
export function markMethod(key: symbol, mark: unknown) {
  return (prototype: object, method: string | symbol): void => {
    const marks = (Reflect.getMetadata(key, prototype.constructor) ?? []) as MethodMark[];
    const others = marks.filter((other) => other.method !== method || other.mark !== mark);
    Reflect.defineMetadata(key, [...others, { method, mark }], prototype.constructor);
  };
}

/** Finds this app's providers and controllers by their decorators, from `onModuleInit` on. */
@Injectable()
export class Discovery {
  constructor(private readonly modules: ModulesContainer) {}

  /** Instances whose class has metadata under `key`. */
  classes<Mark>(key: symbol): MarkedClass<Mark>[] {
    const found = new Map<object, Mark>();
    for (const module of this.modules.values()) {
      for (const wrapper of [...module.providers.values(), ...module.controllers.values()]) {
        const instance: unknown = wrapper.instance;
        if (typeof instance !== 'object' || instance === null) continue;
        // From the prototype, since a provider may be a proxy that traps every property.
        const type = (Object.getPrototypeOf(instance) as object | null)?.constructor;
        const mark = type && (Reflect.getMetadata(key, type) as Mark | undefined);
        if (mark === undefined) continue;
        if (!wrapper.isDependencyTreeStatic() || wrapper.isTransient) {
          throw new OptionsError(
            `@${key.description ?? ''} on ${String(wrapper.name)}`,
            'the class must be a singleton. Read per-request values from RequestContext instead.',
          );
        }
        found.set(instance, mark);
      }
    }
    return [...found].map(([instance, mark]) => ({ instance, mark }));
  }

  /** Methods marked by `markMethod(key, …)`. */
  methods<Mark>(key: symbol): MarkedMethod<Mark>[] {
    return this.classes<MethodMark[]>(key).flatMap(({ instance, mark: marks }) =>
      marks.map(({ method, mark }) => ({
        instance,
        mark: mark as Mark,
        name: `${instance.constructor.name}.${String(method)}`,
        call: (...args: unknown[]) =>
          (Reflect.get(instance, method) as (...args: unknown[]) => unknown).apply(instance, args),
      })),
    );
  }
}
