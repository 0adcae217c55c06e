import { Injectable, Scope, type FactoryProvider, type OnModuleInit } from '@nestjs/common';
import { INQUIRER, ModulesContainer } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { Configuration } from '../configuration.js';
import { answer, requestsOf } from './requests.js';

export const MAX_PARAMETERS = 32;

/** Finds the value that a class wants at a position of its constructor. */
@Injectable()
export class ParameterValues implements OnModuleInit {
  #checkedModules = 0;

  constructor(
    private readonly configuration: Configuration,
    private readonly modules: ModulesContainer,
  ) {}

  at(index: number, inquirer: object | undefined): unknown {
    this.#refuseTransientClasses();
    const type = inquirer?.constructor;
    const request = requestsOf(type).find(({ place }) => place === index);
    if (type && request) return answer(this.configuration, type, request);
    throw needsProperty('@Config()', 'Nest did not say which class it is building');
  }

  /** Stops the boot for the classes that Nest builds only later, such as request-scoped ones. */
  onModuleInit(): void {
    this.#refuseTransientClasses();
    for (const wrapper of this.#wrappers()) {
      const { metatype } = wrapper;
      if (!metatype || (wrapper.isDependencyTreeStatic() && !wrapper.isTransient)) continue;
      for (const request of requestsOf(metatype)) answer(this.configuration, metatype, request);
    }
  }

  // For a transient class Nest names that class's own consumer, whose values would be wrong here.
  #refuseTransientClasses(): void {
    if (this.#checkedModules === this.modules.size) return;
    for (const { metatype, isTransient } of this.#wrappers()) {
      if (!metatype || !isTransient) continue;
      if (requestsOf(metatype).some(({ place }) => typeof place === 'number')) {
        const cause = 'a transient class cannot take it in its constructor';
        throw needsProperty(`@Config() in ${metatype.name}`, cause);
      }
    }
    this.#checkedModules = this.modules.size;
  }

  #wrappers() {
    return [...this.modules.values()]
      .flatMap((module) => [
        module.providers,
        module.controllers,
        module.injectables,
        module.middlewares,
      ])
      .flatMap((collection) => [...collection.values()]);
  }
}

/**
 * One provider for each parameter position, which asks which class it is serving. A provider for
 * each key would need a registry of keys that all apps in the process share.
 */
export const parameterProviders: FactoryProvider[] = Array.from(
  { length: MAX_PARAMETERS },
  (_, index) => ({
    provide: Symbol(`@Config() parameter ${index}, which ConfigModule.forRoot() provides`),
    scope: Scope.TRANSIENT,
    inject: [ParameterValues, INQUIRER],
    useFactory: (values: ParameterValues, inquirer?: object) => values.at(index, inquirer),
  }),
);

function needsProperty(owner: string, cause: string): OptionsError {
  return new OptionsError(owner, `${cause}. Put @Config() on a property, or inject Configuration.`);
}
