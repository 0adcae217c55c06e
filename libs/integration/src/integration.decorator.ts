import { Inject, Injectable, Scope, type Provider } from '@nestjs/common';
import { INQUIRER, ModulesContainer } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { errorMessage } from '#core';
import { Integrations } from './integrations.js';

interface Wish {
  readonly name: string;
  readonly key: string | undefined;
}

const WISHES = Symbol('Integration');

/**
 * Names are known only once the options have loaded, which is too late to declare a provider for
 * each. So a class's nth `@Integration` injects the nth of these tokens, whose transient provider
 * reads from the asking class what was wished for. No registry is shared between apps.
 */
export const INJECTION_TOKENS = Array.from({ length: 32 }, (_, index) =>
  Symbol(`@Integration() no. ${index + 1}, from IntegrationModule.forRoot()`),
);

/** Injects an integration's `HttpClient`, or with `key` one value of its settings. */
export function Integration(name: string, key?: string): PropertyDecorator & ParameterDecorator {
  return (target: object, property: string | symbol | undefined, index?: number) => {
    const type = typeof target === 'function' ? target : target.constructor;
    const wishes = wishesOf(type);
    const token = INJECTION_TOKENS[wishes.length];
    if (!token) {
      const problem = `a class can have ${INJECTION_TOKENS.length} of these. Inject Integrations instead.`;
      throw new OptionsError(`@Integration on ${type.name}`, problem);
    }
    Reflect.defineMetadata(WISHES, [...wishes, { name, key }], type);
    Inject(token)(target, property, index as number);
  };
}

/** Checks the wishes of every class, also of those that Nest builds only for a request. */
@Injectable()
export class Wishes {
  #modulesChecked = 0;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly integrations: Integrations,
  ) {
    this.#checkAll();
  }

  grant(asker: object | undefined, index: number): unknown {
    // A module that is loaded lazily brings classes that the boot did not see.
    if (this.modules.size !== this.#modulesChecked) this.#checkAll();
    const wish = asker && wishesOf(asker.constructor)[index];
    if (wish) return this.#find(wish, asker.constructor.name);
    const problem = 'it works in providers of a module only. Inject Integrations instead.';
    throw new OptionsError('@Integration', problem);
  }

  #checkAll(): void {
    const wrappers = [...this.modules.values()].flatMap((module) =>
      [module.providers, module.controllers, module.injectables].flatMap((map) => [
        ...map.values(),
      ]),
    );
    for (const { metatype: type, isTransient } of wrappers) {
      if (typeof type !== 'function') continue;
      for (const wish of wishesOf(type)) {
        // For a transient class Nest names its consumer as the asker, whose wishes are others.
        if (isTransient) {
          const problem = 'the class must not be transient. Inject Integrations instead.';
          throw new OptionsError(`@Integration on ${type.name}`, problem);
        }
        this.#find(wish, type.name);
      }
    }
    this.#modulesChecked = this.modules.size;
  }

  #find({ name, key }: Wish, className: string): unknown {
    const { integrations } = this;
    try {
      return key === undefined ? integrations.client(name) : integrations.value(name, key);
    } catch (error) {
      throw new OptionsError(`@Integration on ${className}`, errorMessage(error));
    }
  }
}

export const injectionProviders: Provider[] = INJECTION_TOKENS.map((token, index) => ({
  provide: token,
  scope: Scope.TRANSIENT,
  inject: [Wishes, INQUIRER],
  useFactory: (wishes: Wishes, asker: object | undefined) => wishes.grant(asker, index),
}));

function wishesOf(type: object): readonly Wish[] {
  return (Reflect.getMetadata(WISHES, type) as Wish[] | undefined) ?? [];
}
