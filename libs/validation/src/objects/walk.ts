import { isThenable } from '#core';
import { entriesOf, isCollection, type Collection } from '../input/value-type.js';
import { violation } from '../issues/violation.js';
import type { RuleContext } from '../rules/rule.js';
import type { Instance } from './accessors.js';
import type { FieldSelection } from './field-selection.js';
import { mismatch } from './mismatch.js';
import type { ValueDemand, FieldPlan, Plan } from './plan.js';
import type { Plans } from './registry.js';
import { Report, type GraphPlace } from './report.js';
import { SeenObjects } from './seen-objects.js';
import { passStops, stopsOf, type Stop } from './stops.js';

/** Levels walked in one go. Deeper ones wait until the stack has unwound. */
const STACK_LEVELS = 100;
const SKIP = Symbol('skip');
const REQUIRED = violation('required');

export interface WalkOptions {
  /** It stops once it has more errors than this. */
  readonly maxErrors: number;
  /** Whether the graph was just built from input. */
  readonly isParsed: boolean;
}

/**
 * One pass over an object graph. This is the hot path: it makes no path, closure or promise for a
 * value that passes, which is why its methods take their place as `parent` and `key`.
 */
export class Walk {
  readonly report = new Report();
  /** Whether any object of a registered class was met. */
  hasChecked = false;
  readonly #seenObjects = new SeenObjects(this.report);
  #levels = 0;

  constructor(
    private readonly plans: Plans,
    private readonly context: RuleContext,
    private readonly options: WalkOptions,
  ) {}

  /** Checks an object by its own class, or as `declared` if it is no instance of that. */
  enter(
    object: object,
    declared: Plan | undefined,
    selection: FieldSelection,
    place: GraphPlace,
  ): void {
    if (this.#levels >= STACK_LEVELS) {
      this.report.descend(place, this.enter.bind(this, object, declared, selection, place));
      return;
    }
    const prototype = Object.getPrototypeOf(object) as object | null;
    const isDeclared =
      declared && (prototype === declared.prototype || !(object instanceof declared.type));
    const plan = isDeclared ? declared : this.plans.find(prototype);
    if (this.#seenObjects.has(object, plan)) return;
    this.#levels++;
    if (plan?.stops) this.#stops(object as Instance, plan, selection, place);
    else this.#object(object as Instance, plan, selection, place);
    this.#levels--;
  }

  /** Checks the fields with `stopsOn()`, and the object only if they all pass. */
  #stops(object: Instance, plan: Plan, selection: FieldSelection, place: GraphPlace): void {
    this.hasChecked = true;
    const stops = (plan.stops ?? []).flatMap((field): Stop[] => {
      const { name: key, demand } = field;
      const below = selection.field(key);
      const value = below && this.#read(object, field, selection.partial);
      if (!below || value === SKIP) return [];
      const { label, optional, steps, stopCount } = demand;
      if (value === undefined && (optional || below.partial)) return [];
      const found = value === undefined ? REQUIRED : mismatch(value, demand);
      if (found) return [{ label, key, check: () => found }];
      return value === null ? [] : stopsOf(label, key, steps.slice(0, stopCount), value, object);
    });
    const proceed = (): void => {
      // Another path may have reached the object while an async rule ran.
      if (!this.#seenObjects.has(object, plan)) this.#object(object, plan, selection, place);
    };
    passStops(stops, { report: this.report, context: this.context, place, proceed });
  }

  #object(object: Instance, plan: Plan | null, selection: FieldSelection, place: GraphPlace): void {
    const errorsBefore = this.report.count;
    // Only an object that holds another can be on a cycle, so the many leaves are not recorded.
    let seen;
    if (plan) {
      this.hasChecked = true;
      for (const field of plan.fields) {
        const below = selection.field(field.name);
        const value = below && this.#read(object, field, selection.partial);
        if (!below || value === SKIP) continue;
        if (isObject(value)) seen ??= this.#seenObjects.open(object, plan, errorsBefore);
        this.#value(value, field.demand, object, below, place, field.name);
      }
    }
    if (!plan && ArrayBuffer.isView(object)) return;
    if (Symbol.iterator in object && isCollection(object)) {
      for (const [key, item] of entriesOf(object)) {
        if (!isObject(item)) continue;
        seen ??= this.#seenObjects.open(object, plan, errorsBefore);
        this.enter(item, undefined, selection.items(), { parent: place, key });
      }
    } else {
      for (const key in object) {
        const value = object[key];
        const below = isObject(value) && !plan?.names.has(key) && selection.field(key);
        if (!below) continue;
        seen ??= this.#seenObjects.open(object, plan, errorsBefore);
        this.enter(value, undefined, below, { parent: place, key });
      }
    }
    if (seen) this.#seenObjects.close(object, seen);
  }

  #read(object: Instance, field: FieldPlan, partial: boolean): unknown {
    // What a class computes from half of its fields is not the sender's concern.
    if (
      partial &&
      this.options.isParsed &&
      !field.hasSetter &&
      !Object.hasOwn(object, field.name)
    ) {
      return SKIP;
    }
    try {
      if (!partial && field.when && !field.when(object)) return SKIP;
      return field.read ? field.read(object) : object[field.name];
    } catch (error) {
      this.report.crashed(error);
      return SKIP;
    }
  }

  #value(
    value: unknown,
    demand: ValueDemand,
    owner: object,
    selection: FieldSelection,
    parent: GraphPlace,
    key: PropertyKey,
  ): void {
    if (value === undefined) {
      if (!demand.optional && !selection.partial) this.report.add(REQUIRED, parent, key);
      return;
    }
    const found = mismatch(value, demand);
    if (found) this.report.add(found, parent, key);
    else if (value !== null) {
      this.#rules(demand.stopCount, value, demand, owner, selection, parent, key);
    }
  }

  /** Runs a value's rules from the given one on, then goes into the value. */
  #rules(
    from: number,
    value: unknown,
    demand: ValueDemand,
    owner: object,
    selection: FieldSelection,
    parent: GraphPlace,
    key: PropertyKey,
  ): void {
    if (this.report.isBusy) {
      this.report.postpone(
        this.#rules.bind(this, from, value, demand, owner, selection, parent, key),
      );
      return;
    }
    for (let index = from, step; (step = demand.steps[index]); index++) {
      let result;
      try {
        result = step.check(value, owner, this.context);
      } catch (error) {
        this.report.crashed(error);
        return;
      }
      if (result === undefined) continue;
      if (isThenable(result)) {
        const rest = this.#rules.bind(
          this,
          index + 1,
          value,
          demand,
          owner,
          selection,
          parent,
          key,
        );
        this.report.follow(demand.label, result, { parent, key }, step.breaks, rest);
        return;
      }
      this.report.add(result, parent, key);
      if (step.breaks) return;
    }
    if (!isObject(value)) return;
    const { items, target, label } = demand;
    const place = { parent, key };
    if (items) this.#items(value as Collection, items, owner, selection.items(), place);
    else this.enter(value, target && this.plans.require(target, label), selection, place);
  }

  #items(
    items: Collection,
    demand: ValueDemand,
    owner: object,
    selection: FieldSelection,
    place: GraphPlace,
  ): void {
    const { report, options } = this;
    if (Array.isArray(items)) {
      for (let index = 0; index < items.length && report.count <= options.maxErrors; index++) {
        this.#value(items[index], demand, owner, selection, place, index);
      }
      return;
    }
    for (const [key, item] of entriesOf(items)) {
      if (report.count <= options.maxErrors) {
        this.#value(item, demand, owner, selection, place, key);
      }
    }
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
