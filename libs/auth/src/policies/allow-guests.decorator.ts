import type { PolicyAnswer } from './policy.types.js';

export const GUEST_RULES = Symbol('AllowGuests');

/** Has a rule asked for guests too, with `undefined` as the user. Other rules refuse them. */
export function AllowGuests() {
  // The method stays a property's type here, so that one which needs a user does not fit.
  return <Method extends (user: never, record: never) => PolicyAnswer>(
    prototype: object,
    name: string,
    _descriptor: TypedPropertyDescriptor<Method> &
      (undefined extends Parameters<Method>[0]
        ? unknown
        : Parameters<Method> extends []
          ? unknown
          : 'The user of this rule must be allowed to be undefined.'),
  ): void => {
    Reflect.defineMetadata(GUEST_RULES, true, prototype, name);
  };
}
