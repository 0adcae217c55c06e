import type { Class } from '../input/check-result.js';
import { typeOfConstructor, type ValueType } from '../input/value-type.js';
import type { Transformer } from './class-transformer-internals.js';
import { NESTED, type Constraint, type Validator } from './class-validator-internals.js';

export type DtoPeers = Validator & Transformer;

/** What the decorators of one property say. */
export interface DtoField {
  readonly name: string;
  /** Its key in the input, which `@Expose({ name })` can change. */
  readonly inputName: string;
  readonly constraints: readonly Constraint[];
  readonly type: ValueType | undefined;
  readonly itemType: ValueType | undefined;
  readonly isNested: boolean;
  readonly hasTransform: boolean;
  /** The property's TypeScript type. */
  readonly declared: unknown;
  /** What `@Type()` gives. */
  readonly typeFunction: ((help: object) => unknown) | undefined;
}

const IMPLIED_TYPES = new Map<string | undefined, ValueType>([
  ...['isString', 'isNumberString', 'isBooleanString', 'isDateString', 'isIso8601'].map(
    (name) => [name, 'string'] as const,
  ),
  ['isBoolean', 'boolean'],
  ['isDate', 'date'],
  ['isArray', 'list'],
  ...['isInt', 'isNumber', 'isPositive', 'isNegative', 'min', 'max'].map(
    (name) => [name, 'number'] as const,
  ),
]);

/** Reads the decorators of class-validator and class-transformer, once for each class. */
export class DtoCatalogue {
  readonly #fields = new WeakMap<object, readonly DtoField[]>();

  constructor(readonly peers: DtoPeers) {}

  fieldsOf(type: unknown): readonly DtoField[] {
    if (typeof type !== 'function') return [];
    const fields = this.#fields.get(type) ?? this.#read(type as Class);
    this.#fields.set(type, fields);
    return fields;
  }

  #read(type: Class): DtoField[] {
    const all = this.peers.constraintsOf(type);
    return [...new Set(all.map(({ propertyName }) => propertyName))].map((name) => {
      // Decorators run from the bottom up; people read them from the top down.
      const constraints = all.filter(({ propertyName }) => propertyName === name).reverse();
      return this.#describe(type, name, constraints);
    });
  }

  #describe(owner: Class, name: string, constraints: Constraint[]): DtoField {
    const { reflectedType, ...transformed } = this.peers.describe(owner, name);
    // PartialType() and its kin copy the decorators, but not TypeScript's metadata.
    const declared: unknown =
      Reflect.getMetadata('design:type', owner.prototype as object, name) ?? reflectedType;
    const isUntyped = declared === undefined || declared === Object;
    const emitted = typeOfConstructor(declared);
    const isList = emitted === 'list' || (isUntyped && constraints.some(({ each }) => each));
    return {
      name,
      ...transformed,
      constraints,
      // Constraints come first: `@IsNumberString() page: number` wants its text.
      type: isList ? 'list' : (impliedType(constraints, false) ?? emitted),
      itemType: impliedType(constraints, true),
      isNested: constraints.some(({ type }) => type === NESTED),
      declared,
    };
  }
}

function impliedType(constraints: readonly Constraint[], ofItems: boolean): ValueType | undefined {
  return constraints
    .filter(({ each = false }) => each === ofItems)
    .map(({ name }) => IMPLIED_TYPES.get(name))
    .find(Boolean);
}
