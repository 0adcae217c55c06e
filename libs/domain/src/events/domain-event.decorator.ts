import { OptionsError, type EventClass } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { InvalidEventError } from '../errors.js';

const EVENT_NAME = Symbol('DomainEvent');

/** Gives an event class the name under which it is stored. Never change it. */
export function DomainEvent(name: string): (target: EventClass<object>) => void {
  return (target) => {
    if (typeof name !== 'string' || !/^[\w.-]{1,100}$/.test(name)) {
      const problem =
        "the name must be like 'orders.placed', of up to 100 characters, but is " +
        `${showValue(name)}.`;
      throw new OptionsError(`@DomainEvent() on ${target.name}`, problem);
    }
    Reflect.defineMetadata(EVENT_NAME, name, target);
  };
}

export function eventName(type: { name: string }): string {
  const name = Reflect.getOwnMetadata(EVENT_NAME, type) as string | undefined;
  if (name !== undefined) return name;
  throw new InvalidEventError(
    `${type.name} is not a domain event. Give its class a name with @DomainEvent('…').`,
  );
}
