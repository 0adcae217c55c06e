import { OptionsError } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { ValidationFailedError } from '../errors.js';
import type { Class } from '../input/check-result.js';
import { isCollection } from '../input/value-type.js';
import { notAnObject, type Finding } from '../issues/violation.js';
import type { ObjectValidatorOptions } from '../validation.options.js';
import { ValidationSettings } from '../validation.settings.js';
import type { ClassRules } from './class-rules.js';
import { ClassSchema, type ObjectSchema, type ParseObjectOptions } from './class-schema.js';
import { declareFields } from './declare-fields.js';
import { FieldSelection, type ValidateObjectOptions } from './field-selection.js';
import { Registry } from './registry.js';
import { ValidationResult } from './validation-result.js';
import { Walk } from './walk.js';

const EVERY_ERROR = { maxErrors: Infinity, isParsed: false };

/** Checks object graphs by rules that are registered for their classes. */
export class ObjectValidator {
  readonly #registry = new Registry();
  readonly #settings: ValidationSettings;

  constructor(options: ObjectValidatorOptions = {}) {
    this.#settings = new ValidationSettings('ObjectValidator', options);
  }

  /** Declares rules for a class and its subclasses, on top of any that it has. */
  register<T extends object>(type: Class<T>, declare: (rules: ClassRules<T>) => unknown): this {
    if (typeof type !== 'function' || typeof declare !== 'function') {
      const given = `${showValue(type)} and ${showValue(declare)}`;
      throw new OptionsError(
        'ObjectValidator',
        `register() takes a class and a function, not ${given}.`,
      );
    }
    this.#registry.add({ type, fields: declareFields(type, declare) });
    return this;
  }

  /** Takes on what other validators have registered so far. */
  include(...validators: readonly ObjectValidator[]): this {
    for (const other of validators) {
      for (const registration of other.#registry.registrations) this.#registry.add(registration);
    }
    return this;
  }

  /** @internal Whether the class, or one that it extends, is registered. */
  has(type: Class): boolean {
    const prototype = (type.prototype ?? null) as object | null;
    return this.#registry.plansFor(this.#settings).find(prototype) !== null;
  }

  /** Checks an object and all that it holds, and changes nothing. */
  async validate(object: unknown, options?: ValidateObjectOptions): Promise<ValidationResult> {
    const walk = this.#walk(object, options);
    return this.#result(object, walk, await walk.report.finish());
  }

  /** The same without a promise. It throws when it meets an async rule. */
  validateSync(object: unknown, options?: ValidateObjectOptions): ValidationResult {
    const walk = this.#walk(object, options);
    return this.#result(object, walk, walk.report.finishNow());
  }

  /** Throws `ValidationFailedError` unless the object is valid. */
  async validateOrFail(object: unknown, options?: ValidateObjectOptions): Promise<void> {
    const { isValid, errors } = await this.validate(object, options);
    if (!isValid) throw new ValidationFailedError(errors);
  }

  /** A valid instance with the declared fields of plain input, or else `ValidationFailedError`. */
  parse<T extends object>(
    type: Class<T>,
    input: unknown,
    options?: ParseObjectOptions & { partial?: false },
  ): Promise<T>;
  parse<T extends object>(
    type: Class<T>,
    input: unknown,
    options: ParseObjectOptions,
  ): Promise<Partial<T>>;
  async parse(type: Class, input: unknown, options?: ParseObjectOptions): Promise<unknown> {
    const schema = new ClassSchema(type, this.#registry, this.#settings, options);
    const { value, findings } = await schema.parse(input, this.#settings);
    if (findings.length > 0) throw new ValidationFailedError(this.#settings.issuesOf(findings));
    return value;
  }

  /** `parse` as a Standard Schema. */
  schema<T extends object>(
    type: Class<T>,
    options?: ParseObjectOptions & { partial?: false },
  ): ObjectSchema<T>;
  schema<T extends object>(type: Class<T>, options: ParseObjectOptions): ObjectSchema<Partial<T>>;
  schema(type: Class, options?: ParseObjectOptions): ObjectSchema<unknown> {
    return new ClassSchema(type, this.#registry, this.#settings, options);
  }

  /** Throws if rules contradict each other or lack a class or provider. An app does so at boot. */
  verify(): this {
    const plans = this.#registry.plansFor(this.#settings);
    for (const { type } of this.#registry.registrations) {
      for (const { demand } of plans.require(type).fields) {
        const target = demand.target ?? demand.items?.target;
        if (target) plans.require(target, demand.label);
      }
    }
    return this;
  }

  #walk(object: unknown, options: ValidateObjectOptions | undefined): Walk {
    const plans = this.#registry.plansFor(this.#settings);
    const walk = new Walk(plans, this.#settings.context, EVERY_ERROR);
    if (typeof object !== 'object' || object === null) {
      walk.report.add(notAnObject(object), undefined);
    } else walk.enter(object, undefined, FieldSelection.of(options), undefined);
    return walk;
  }

  #result(object: unknown, walk: Walk, findings: readonly Finding[]): ValidationResult {
    // Calling a parsed JSON body valid because it has no class would let anything through.
    if (!walk.hasChecked && findings.length === 0 && !isCollection(object)) {
      throw new OptionsError(
        'ObjectValidator',
        'nothing in this object is an instance of a registered class. Register its class, or ' +
          'use parse(TheClass, input) for plain data.',
      );
    }
    return new ValidationResult(findings, this.#settings.wording);
  }
}
