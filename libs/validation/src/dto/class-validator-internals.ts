import type * as ClassValidator from 'class-validator';
import { ChangedPackageError, checkPeerVersion, errorCode } from '#core';
import { MissingPackageError } from 'nestjs-rookery/core';
import type { Class } from '../input/check-result.js';

/** What class-validator records of one decorator. Its index exports the storage, but not this type. */
export interface Constraint {
  readonly type: string;
  readonly name?: string;
  readonly propertyName: string;
  readonly constraints?: readonly unknown[];
  readonly each?: boolean;
  readonly message?: unknown;
  readonly constraintCls: Class;
}

/** class-validator's errors for one property. */
export interface DtoError {
  readonly property: string;
  readonly constraints?: Readonly<Record<string, string>>;
  readonly children?: readonly DtoError[];
}

export const DTO_FEATURE = 'Validating a decorated DTO';
export const DTO_PACKAGES = ['class-validator', 'class-transformer'];

// The values of `ValidationTypes`, which cannot be imported from a package that may be absent.
export const NESTED = 'nestedValidation';
export const CONDITIONAL = 'conditionalValidation';

export type Validator = ReturnType<typeof adapt>;

/** Undefined if it is not installed, in which case no class can have its decorators. */
export async function loadValidator(): Promise<Validator | undefined> {
  let library: typeof ClassValidator;
  try {
    library = await import('class-validator');
  } catch (error) {
    if (!errorCode(error)?.endsWith('MODULE_NOT_FOUND')) throw error;
    // The app has a copy that cannot be reached from here. Its DTOs must not pass unchecked.
    if (!('classValidatorMetadataStorage' in globalThis)) return undefined;
    throw new MissingPackageError(DTO_FEATURE, DTO_PACKAGES, error);
  }
  checkPeerVersion(DTO_FEATURE, 'class-validator');
  const validator = adapt(library);
  verify(library, validator);
  return validator;
}

function adapt(library: typeof ClassValidator) {
  // Each built-in constraint's name is exported as a constant, such as IS_EMAIL.
  const exported = new Set<unknown>(Object.values(library));
  return {
    constraintsOf: (type: Class) =>
      library
        .getMetadataStorage()
        .getTargetValidationMetadatas(type, '', false, false) as unknown as Constraint[],
    isBuiltIn: (name: string): boolean => exported.has(name),
    validate: (dto: object): Promise<DtoError[]> =>
      library.validate(dto, { whitelist: true, forbidUnknownValues: false }),
    /** Whether one item passes a built-in constraint that has `each`. */
    accepts: (constraint: Constraint, object: object, value: unknown): boolean => {
      const { constraintCls, propertyName: property } = constraint;
      const constraints = constraint.constraints as unknown[];
      const args = { targetName: '', property, object, value, constraints };
      return library
        .getMetadataStorage()
        .getTargetValidatorConstraints(constraintCls)
        .every(({ instance }) => instance.validate(value, args) === true);
    },
  };
}

/** A class whose decorators cannot be read would count as having none, and so accept everything. */
function verify(library: typeof ClassValidator, validator: Validator): void {
  class Probe {
    items: unknown;
  }
  try {
    const decorators = [
      library.IsOptional(),
      library.ValidateNested(),
      library.Min(1, { each: true }),
    ];
    for (const decorate of decorators) decorate(Probe.prototype, 'items');
    const found = validator.constraintsOf(Probe).filter((it) => it.propertyName === 'items');
    const min = found.find(({ name, each }) => name === 'min' && each);
    const hasTypes = [NESTED, CONDITIONAL].every((type) => found.some((it) => it.type === type));
    if (hasTypes && min?.constraints?.[0] === 1 && !validator.accepts(min, {}, 0)) return;
  } catch (error) {
    throw changed(error);
  }
  throw changed();
}

function changed(cause?: unknown): Error {
  return new ChangedPackageError('class-validator', 'how it records decorators', cause);
}
