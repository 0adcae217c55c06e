import { OptionsError } from 'nestjs-rookery/core';
import { isPlainObject } from '#core';
import type { Class, CheckResult } from '../input/check-result.js';
import { entriesOf, isCollection, isRecord } from '../input/value-type.js';
import { isTypeError } from '../issues/is-type-error.js';
import { violation } from '../issues/violation.js';
import type { DtoCatalogue } from './dto-catalogue.js';

/** Makes the DTO and its nested DTOs from plain input. */
export function buildDto(
  catalogue: DtoCatalogue,
  type: Class,
  plain: Record<string, unknown>,
): CheckResult {
  try {
    const value = catalogue.peers.build(type, plain);
    buildUntyped(catalogue, value);
    return { value, findings: [] };
  } catch (error) {
    // `@Transform(({ value }) => value.trim())` on a number is the sender's mistake, not a 500.
    const culprits = isTypeError(error) ? Object.keys(plain).filter(breaksTransform) : [];
    if (culprits.length === 0) throw error;
    return { findings: culprits.map((key) => ({ ...violation('invalid'), keys: placeOf(key) })) };
  }

  function breaksTransform(key: string): boolean {
    if (!catalogue.fieldsOf(type).some(({ inputName }) => inputName === key)) return false;
    try {
      catalogue.peers.build(type, { [key]: plain[key] });
      return false;
    } catch {
      return true;
    }
  }

  function placeOf(key: string): PropertyKey[] {
    const value = plain[key];
    return Array.isArray(value) && value.includes(null) ? [key, value.indexOf(null)] : [key];
  }
}

/** Without `@Type()`, class-transformer leaves a nested object plain, and nothing would check it. */
function buildUntyped(catalogue: DtoCatalogue, dto: unknown): void {
  if (!isRecord(dto)) return;
  const fields = catalogue.fieldsOf(dto.constructor);
  for (const { name, isNested, typeFunction, hasTransform, declared } of fields) {
    if (!isNested) continue;
    if (!typeFunction && !hasTransform) {
      if (catalogue.fieldsOf(declared).length === 0) {
        throw new OptionsError(
          `@ValidateNested() on ${dto.constructor.name}.${name}`,
          'the class of its value is not known. Add @Type(() => TheClass) from class-transformer.',
        );
      }
      if (isPlainObject(dto[name])) dto[name] = catalogue.peers.build(declared, dto[name]);
    }
    const value = dto[name];
    const items = isCollection(value) ? entriesOf(value).map(([, item]) => item) : [value];
    for (const item of items) buildUntyped(catalogue, item);
  }
}
