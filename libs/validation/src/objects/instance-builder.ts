import { types } from 'node:util';
import type { Class } from '../input/check-result.js';
import { fromText } from '../input/from-text.js';
import { parseIsoDate } from '../input/iso-date.js';
import { isRecord } from '../input/value-type.js';
import { isTypeError } from '../issues/is-type-error.js';
import type { Instance } from './accessors.js';
import type { FieldSelection } from './field-selection.js';
import { mismatch } from './mismatch.js';
import type { ValueDemand, FieldPlan, Plan } from './plan.js';
import type { Plans } from './registry.js';

/** Makes instances with only the declared fields. What does not fit is left for the walk. */
export class InstanceBuilder {
  constructor(
    private readonly plans: Plans,
    private readonly isText: boolean,
  ) {}

  build(plan: Plan, input: Instance, selection: FieldSelection): Instance {
    const instance = instantiate(plan.type);
    const given = selection.partial ? new Set<string>() : undefined;
    const defaults = given && { ...instance };
    let conditional: FieldPlan[] | undefined;
    for (const field of plan.fields) {
      // A condition looks at other fields, so those are set first.
      if (field.when && !given) (conditional ??= []).push(field);
      else if (this.#assign(instance, field, input, selection)) given?.add(field.name);
    }
    for (const field of conditional ?? []) {
      if (holds(field, instance)) this.#assign(instance, field, input, selection);
    }
    if (given && defaults) dropDefaults(instance, defaults, given);
    return instance;
  }

  #assign(
    instance: Instance,
    field: FieldPlan,
    input: Instance,
    selection: FieldSelection,
  ): boolean {
    const { name, demand, write } = field;
    const below = selection.field(name);
    if (!write || !below) return false;
    const value = this.#convert(ownValue(input, name), demand, below);
    if (value === undefined) return false;
    // A setter is typed, so it is spared a value of the wrong type.
    if (field.hasSetter && mismatch(value, demand)) {
      Object.defineProperty(instance, name, { value });
    } else write(instance, value);
    return true;
  }

  #convert(given: unknown, demand: ValueDemand, selection: FieldSelection): unknown {
    const value = this.isText ? fromText(given, demand.type) : given;
    if (typeof value === 'string') {
      return demand.type === 'date' ? (parseIsoDate(value) ?? value) : value;
    }
    if (typeof value !== 'object' || value === null) return value;
    const { target, items, shape, label } = demand;
    if (target) {
      if (!isRecord(value)) return value;
      return this.build(this.plans.require(target, label), value, selection);
    }

    const below = selection.items();
    const convert = (item: unknown): unknown => (items ? this.#convert(item, items, below) : item);
    if (shape === 'map') {
      const entries = value instanceof Map ? [...value] : isRecord(value) && Object.entries(value);
      return entries ? new Map(entries.map(([key, item]) => [key, convert(item)])) : value;
    }
    if (!Array.isArray(value)) {
      return items && types.isSet(value) ? new Set(Array.from(value, convert)) : value;
    }
    return shape === 'set' ? new Set(value.map(convert)) : value.map(convert);
  }
}

/** The constructor sets the defaults. One that cannot run without its arguments is passed over. */
export function instantiate(type: Class): Instance {
  try {
    return new (type as new () => Instance)();
  } catch (error) {
    if (type.length === 0) throw error;
    return Object.create(type.prototype as object) as Instance;
  }
}

// `toString` and its kin are not input, but the getters of an instance are.
function ownValue(input: Instance, name: string): unknown {
  const value = input[name];
  return typeof value === 'function' && !Object.hasOwn(input, name) ? undefined : value;
}

/** In a PATCH, a default would overwrite what is stored. What a setter has changed is no default. */
function dropDefaults(instance: Instance, defaults: Instance, given: ReadonlySet<string>): void {
  for (const [name, value] of Object.entries(defaults)) {
    const isGiven =
      given.has(name) || given.has(name.replace(/^_/, '')) || instance[name] !== value;
    if (!isGiven) Reflect.deleteProperty(instance, name);
  }
}

function holds(field: FieldPlan, instance: Instance): boolean {
  try {
    return field.when?.(instance) ?? false;
  } catch (error) {
    // The walk asks again, and knows whether bad input is to blame.
    if (isTypeError(error)) return false;
    throw error;
  }
}
