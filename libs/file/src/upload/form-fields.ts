import { UploadError } from '../errors.js';

const MAX_DEPTH = 8;
const NESTED = /^([^[\]]+)((?:\[[^[\]]*\])+)$/;

/** A form's text: a repeated name or `tags[]` gives a list, `address[city]` an object. */
export interface FormFields {
  [name: string]: FormValue | undefined;
}

export type FormValue = string | FormValue[] | FormFields;

type Container = FormFields | FormValue[];

export function buildFields(entries: readonly (readonly [string, string])[]): FormFields {
  const fields: FormFields = {};
  for (const [name, text] of entries) {
    const [, first = name, brackets] = NESTED.exec(name) ?? [];
    const keys = [first, ...(brackets?.slice(1, -1).split('][') ?? [])];
    const safe = keys.length <= MAX_DEPTH && !keys.includes('__proto__');
    if (!safe || !insert(fields, keys, text, entries.length)) {
      throw new UploadError('file.invalid_field_name', { field: name });
    }
  }
  return fields;
}

/** False when the name asks for another shape than an earlier one did. */
function insert(container: Container, keys: string[], text: string, maxItems: number): boolean {
  const [given = '', ...rest] = keys;
  let key: string | number = given;
  if (Array.isArray(container)) {
    key = given === '' ? container.length : Number(given);
    // No list can have more items than the form has fields; a huge index would stall a validator.
    if (key >= maxItems) return false;
  }
  const held = (Object.hasOwn(container, key) ? Reflect.get(container, key) : undefined) as
    FormValue | undefined;
  const [next] = rest;
  if (next === undefined) {
    if (typeof held === 'object' && !Array.isArray(held)) return false;
    return Reflect.set(container, key, held === undefined ? text : [held, text].flat());
  }
  const wantsList = /^\d*$/.test(next);
  const child = held ?? (wantsList ? [] : {});
  if (typeof child === 'string' || Array.isArray(child) !== wantsList) return false;
  return Reflect.set(container, key, child) && insert(child, rest, text, maxItems);
}
