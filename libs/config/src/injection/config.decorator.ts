import { Inject } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { Configuration } from '../configuration.js';
import { MAX_PARAMETERS, parameterProviders } from './parameter-values.js';
import { addRequest, answer, requestsOf } from './requests.js';

/** Injects one value into a constructor parameter or property. Without a default it must be set. */
export function Config(
  key: string,
  ...fallback: [] | [fallback: unknown]
): PropertyDecorator & ParameterDecorator {
  return (target: object, property: string | symbol | undefined, index?: number) => {
    const type = typeof target === 'function' ? target : target.constructor;
    const fail = (problem: string): never => {
      throw new OptionsError(`@Config(${showValue(key)}) in ${type.name}`, problem);
    };
    if (typeof key !== 'string' || key === '') fail('name a variable or a YAML path.');

    if (property === undefined && index !== undefined) {
      const provider =
        parameterProviders[index] ??
        fail(`it must be among the first ${MAX_PARAMETERS} parameters. Use a property instead.`);
      Inject(provider.provide)(target, undefined, index);
      addRequest(type, { key, fallback, place: index });
    } else if (property !== undefined && index === undefined && target !== type) {
      // A subclass that decorates the property again is served by the same setter.
      if (!requestsOf(type).some(({ place }) => place === property)) addSetter(target, property);
      addRequest(type, { key, fallback, place: property });
    } else {
      fail('it belongs on a constructor parameter or an instance property.');
    }
  };
}

// Nest hands the configuration to a hidden setter, which fills the property.
function addSetter(prototype: object, property: string | symbol): void {
  const hidden = Symbol(`@Config() ${String(property)}`);
  Object.defineProperty(prototype, hidden, {
    set(this: object, configuration: Configuration) {
      const request = requestsOf(this.constructor).find(({ place }) => place === property);
      if (request) Reflect.set(this, property, answer(configuration, this.constructor, request));
    },
  });
  Inject(Configuration)(prototype, hidden);
}
