import type { Class } from '../input/check-result.js';
import type { Rule, RuleClass } from '../rules/rule.js';

type Data<T, Key extends keyof T> = T[Key] extends () => infer Result ? Result : T[Key];

/** Properties, getters and methods without arguments; `getTotal()` also as `total`. */
type Fields<T> = {
  [
    Key in keyof T & string as T[Key] extends (...args: never[]) => unknown
      ? T[Key] extends () => unknown
        ? Key | (Key extends `${'get' | 'is'}${infer Name}` ? Uncapitalize<Name> : never)
        : 0 extends 1 & T[Key]
          ? Key
          : never
      : Key
  ]: Data<T, Key>;
};

type ItemOf<Value> =
  Value extends ReadonlyMap<unknown, infer Item>
    ? Item
    : Value extends Iterable<infer Item>
      ? Item
      : unknown;

/** The rules that fit a value's type; for `unknown`, all of them. */
type RuleFor<Value, Owner> = unknown extends Value
  ? Rule<never, Owner> | RuleClass<never, Owner>
  : Rule<NonNullable<Value>, Owner> | RuleClass<NonNullable<Value>, Owner>;

/** Declares the fields of a class. */
export interface ClassRules<T> {
  /** Starts a field, which is required and not null unless it says otherwise. */
  field<Name extends keyof Fields<T> & string>(name: Name): FieldRules<T, Fields<T>[Name]>;
}

/** Declares one field. `field()` goes on to the next. */
export interface FieldRules<T, Value> extends ClassRules<T> {
  /** Rules that all run, each reporting its own error. */
  validates(...rules: RuleFor<Value, T>[]): this;
  /** Rules that run first, in turn. The first to fail ends the checks of this field and all in it. */
  breaksOn(...rules: RuleFor<Value, T>[]): this;
  /** Rules that run before all others of the object. If the field fails, no other is checked. */
  stopsOn(...rules: RuleFor<Value, T>[]): this;
  /** Rules for each item of an array, Set or Map. */
  each(...rules: RuleFor<ItemOf<NonNullable<Value>>, T>[]): this;
  /** Lets it be absent or `undefined`, but not `null`. */
  optional(): this;
  /** Lets it be `null`, but not absent. */
  nullable(): this;
  /** Checks it only when `condition` holds. Otherwise parsing drops it. */
  when(condition: (owner: T) => boolean): this;
  /** It is an object of a registered class. */
  nested(type: Class<NonNullable<Value>>): this;
  /** It is an array, of objects of a registered class if one is given. */
  listOf(type?: Class<NonNullable<ItemOf<NonNullable<Value>>>>): this;
  /** It is a Set, which parsing makes from an array. */
  setOf(type?: Class<NonNullable<ItemOf<NonNullable<Value>>>>): this;
  /** It is a Map, which parsing makes from an object. */
  mapOf(type?: Class<NonNullable<ItemOf<NonNullable<Value>>>>): this;
}
