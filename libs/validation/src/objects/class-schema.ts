import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { OptionsError } from 'nestjs-rookery/core';
import { andThen } from '#core';
import { checkNesting } from '../input/check-nesting.js';
import type { Class, CheckResult } from '../input/check-result.js';
import { isRecord } from '../input/value-type.js';
import { notAnObject } from '../issues/violation.js';
import type { ValidationSettings } from '../validation.settings.js';
import { FieldSelection, type ValidateObjectOptions } from './field-selection.js';
import { InstanceBuilder } from './instance-builder.js';
import { JsonSchemaWriter } from './json-schema.js';
import type { Plan } from './plan.js';
import type { Plans, Registry } from './registry.js';
import { Walk } from './walk.js';

export interface ParseObjectOptions extends ValidateObjectOptions {
  /** Reads numbers, booleans and lists from text, as the pipe reads a query. Default: false. */
  fromText?: boolean;
}

/** A Standard Schema that also gives its JSON Schema. */
export type ObjectSchema<T> = StandardSchemaV1<unknown, T> & StandardJSONSchemaV1<unknown, T>;

/** A registered class as a Standard Schema, whose output is an instance of the class. */
export class ClassSchema<T> implements ObjectSchema<T> {
  readonly '~standard': ObjectSchema<T>['~standard'];
  readonly #type: Class;
  readonly #registry: Registry;
  readonly #selection: FieldSelection;
  readonly #fromText: boolean;

  constructor(
    type: Class,
    registry: Registry,
    settings: ValidationSettings,
    options: ParseObjectOptions = {},
  ) {
    const { fromText = false, ...selected } = options;
    this.#type = type;
    this.#registry = registry;
    this.#selection = FieldSelection.of(selected);
    this.#fromText = fromText;
    const describe = ({ target }: StandardJSONSchemaV1.Options) => {
      const plans = registry.plansToDescribe(settings);
      const writer = new JsonSchemaWriter(plans, target === 'openapi-3.0');
      return writer.object(this.#plan(plans), this.#selection);
    };
    this['~standard'] = {
      version: 1,
      vendor: 'nestjs-rookery',
      validate: (input) =>
        andThen(this.parse(input, settings), (outcome) => toResult(outcome, settings)),
      jsonSchema: { input: describe, output: describe },
    };
  }

  /** Builds and checks an instance from input of any depth. */
  parse(input: unknown, settings: ValidationSettings): CheckResult | Promise<CheckResult> {
    const refused = checkNesting(input, settings.maxDepth);
    return refused
      ? { findings: [{ ...refused, keys: [] }] }
      : this.examine(input, settings, false);
  }

  /** The same for input whose depth has been checked. The pipe passes its own app's settings. */
  examine(
    input: unknown,
    settings: ValidationSettings,
    isText: boolean,
  ): CheckResult | Promise<CheckResult> {
    const plans = this.#registry.plansFor(settings);
    const plan = this.#plan(plans);
    if (!isRecord(input)) return { findings: [{ ...notAnObject(input), keys: [] }] };
    const builder = new InstanceBuilder(plans, isText || this.#fromText);
    const value = builder.build(plan, input, this.#selection);
    const walk = new Walk(plans, settings.context, {
      maxErrors: settings.maxErrors,
      isParsed: true,
    });
    walk.enter(value, plan, this.#selection, undefined);
    return andThen(walk.report.finish(), (findings) => ({ value, findings }));
  }

  #plan(plans: Plans): Plan {
    const plan = plans.require(this.#type);
    const undeclared = this.#selection.findUndeclared(plan, plans);
    if (undeclared === undefined) return plan;
    throw new OptionsError(
      'ObjectValidator',
      `excludeFields names '${undeclared}', which is not a declared field of ${this.#type.name}.`,
    );
  }
}

function toResult<T>(
  { value, findings }: CheckResult,
  settings: ValidationSettings,
): StandardSchemaV1.Result<T> {
  if (findings.length === 0) return { value: value as T };
  const issues = settings
    .limit(findings)
    .map((finding) => ({ ...settings.wording.issue(finding), path: finding.keys }));
  return { issues };
}
