import { Inject, type Abstract, type Type } from '@nestjs/common';
import { OptionsError } from '../errors.js';

/** A decorator that fits only methods that return a promise. */
export type AsyncMethodDecorator = <Method extends (...args: never[]) => PromiseLike<unknown>>(
  prototype: object,
  name: string | symbol,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

export interface MethodCall {
  readonly instance: object;
  readonly method: string;
  readonly args: unknown[];
  /** Calls the method itself. */
  readonly proceed: () => Promise<unknown>;
}

/**
 * Makes a method decorator that needs a service. Nest injects the service as a hidden property
 * of the instance, so each app's instances get that app's service and no registry is needed.
 */
export function wrapMethod<Service>(
  decorator: string,
  token: Type<Service> | Abstract<Service>,
  around: (service: Service, call: MethodCall) => Promise<unknown>,
): AsyncMethodDecorator {
  return (prototype, name, descriptor) => {
    const original = descriptor.value as unknown as (...args: unknown[]) => Promise<unknown>;
    const method = String(name);
    const property = Symbol(token.name);
    Inject(token)(prototype, property);

    async function wrapper(this: object, ...args: unknown[]): Promise<unknown> {
      const service = Reflect.get(this, property) as Service | undefined;
      if (service === undefined) {
        throw new OptionsError(
          `${decorator} on ${prototype.constructor.name}.${method}`,
          'Nest did not build this instance. List its class under providers and inject it.',
        );
      }
      const proceed = (): Promise<unknown> => original.apply(this, args);
      return around(service, { instance: this, method, args, proceed });
    }

    // Route and Swagger decorators keep their metadata on the function.
    Object.defineProperty(wrapper, 'name', { value: original.name });
    for (const key of Reflect.getOwnMetadataKeys(original)) {
      Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, original), wrapper);
    }
    descriptor.value = wrapper as unknown as typeof descriptor.value;
  };
}
