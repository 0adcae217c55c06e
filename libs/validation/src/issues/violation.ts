import type { MessageTexts } from 'nestjs-rookery/core';
import type { BuiltInName } from './texts.js';

/** How a value breaks a rule. */
export interface Violation {
  /** A stable name such as `users.email_taken`. It is also the message's translation key. */
  readonly code: string;
  /** A text, a translation key, or a text for each locale. `{field}` is the field's name. */
  readonly message?: string | MessageTexts;
  /** What fills the message's other placeholders. */
  readonly values?: Readonly<Record<string, unknown>>;
}

/** A violation and its place, before it is put into words. */
export interface Finding extends Violation {
  readonly keys: readonly PropertyKey[];
  /** Another library's finished message, which may quote the input and so is never filled in. */
  readonly text?: string;
}

export function violation(name: BuiltInName, values?: Violation['values']): Violation {
  return { code: `validation.${name}`, values };
}

/** What is wrong with an absent value; undefined for any other. */
export function absence(value: unknown): Violation | undefined {
  if (value === undefined) return violation('required');
  return value === null ? violation('not_null') : undefined;
}

export function notAnObject(value: unknown): Violation {
  return violation(value === undefined ? 'required' : 'object');
}
