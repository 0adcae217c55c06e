import { OptionsError } from 'nestjs-rookery/core';
import type { Class } from '../input/check-result.js';
import type { ValueType } from '../input/value-type.js';
import type { Rule, RuleClass } from '../rules/rule.js';
import { accessorsOf, type Accessors } from './accessors.js';
import type { AnyRule, FieldDeclaration, Shape } from './field-declaration.js';

export interface RuleStep {
  readonly rule: Rule;
  /** Kept apart from its rule, since rules come in many shapes and V8 is fastest on one. */
  readonly check: Rule['check'];
  readonly breaks: boolean;
}

/** What is asked of a field's value, or of each item in it. */
export interface ValueDemand {
  /** `Class.field`, for developers. */
  readonly label: string;
  readonly optional: boolean;
  readonly nullable: boolean;
  readonly type: ValueType | undefined;
  readonly steps: readonly RuleStep[];
  /** How many of the first steps have run already, as stops of the object. */
  readonly stopCount: number;
  readonly shape: Shape | undefined;
  readonly target: Class | undefined;
  readonly items: ValueDemand | undefined;
}

export interface FieldPlan extends Accessors {
  readonly name: string;
  readonly when: ((owner: unknown) => boolean) | undefined;
  readonly demand: ValueDemand;
}

/** All that is declared for a class and its ancestors, ready to run. */
export interface Plan {
  readonly type: Class;
  readonly prototype: object;
  readonly fields: readonly FieldPlan[];
  /** The fields with `stopsOn()`. Undefined when there is none. */
  readonly stops: readonly FieldPlan[] | undefined;
  readonly names: ReadonlySet<string>;
}

export type RuleResolver = (type: RuleClass) => Rule<never, never>;

/** Declarations of one field add up: their rules all run, and for the rest the later one wins. */
export function compilePlan(
  type: Class,
  declarations: readonly FieldDeclaration[],
  resolve: RuleResolver,
): Plan {
  const merged = new Map<string, FieldDeclaration>();
  for (const next of declarations) {
    const earlier = merged.get(next.name);
    merged.set(next.name, {
      ...earlier,
      ...next,
      stopping: (earlier?.stopping ?? next.stopping) && [
        ...(earlier?.stopping ?? []),
        ...(next.stopping ?? []),
      ],
      breaking: [...(earlier?.breaking ?? []), ...next.breaking],
      rules: [...(earlier?.rules ?? []), ...next.rules],
      itemRules: [...(earlier?.itemRules ?? []), ...next.itemRules],
    });
  }
  const fields = [...merged.values()].map((declaration) => ({
    name: declaration.name,
    when: declaration.when as FieldPlan['when'],
    demand: compileDemand(`${type.name}.${declaration.name}`, declaration, resolve),
    ...accessorsOf(type, declaration.name),
  }));
  const stopping = fields.filter(({ name }) => merged.get(name)?.stopping);
  const stops = stopping.length > 0 ? stopping : undefined;
  return {
    type,
    prototype: type.prototype as object,
    fields,
    stops,
    names: new Set(merged.keys()),
  };
}

function compileDemand(
  label: string,
  field: Omit<FieldDeclaration, 'name'>,
  resolve: RuleResolver,
): ValueDemand {
  const { shape, target, itemRules, stopping = [], optional = false, nullable = false } = field;
  const toStep = (given: AnyRule, breaks: boolean): RuleStep => {
    const rule = (typeof given === 'function' ? resolve(given) : given) as Rule;
    return { rule, check: rule.check.bind(rule), breaks };
  };
  const steps = [
    ...[...stopping, ...field.breaking].map((rule) => toStep(rule, true)),
    ...field.rules.map((rule) => toStep(rule, false)),
  ];
  const isObject = shape === 'object';
  const hasItems = itemRules.length > 0 || (!isObject && target !== undefined);
  const types = new Set(steps.map(({ rule }) => rule.expects));
  if (shape) types.add(isObject ? 'object' : 'list');
  if (hasItems) types.add('list');
  types.delete(undefined);
  if (types.size > 1) {
    throw new OptionsError(
      label,
      `no value can be both ${[...types].join(' and ')}, as its rules ask. Rules for items ` +
        'go in each().',
    );
  }
  const item = {
    breaking: [],
    rules: itemRules,
    itemRules: [],
    target,
    shape: target && ('object' as const),
  };
  const items = hasItems ? compileDemand(`${label}[]`, item, resolve) : undefined;
  const [type] = types;
  return {
    label,
    optional,
    nullable,
    type,
    steps,
    stopCount: stopping.length,
    shape,
    target: isObject ? target : undefined,
    items,
  };
}
