import validatorJson from 'validator/lib/isJSON.js';
import { violation } from '../issues/violation.js';
import { defineRule, type BuiltInRule } from './rule.js';

/** JSON.parse is many times slower on a megabyte of `[` than on a megabyte of data. */
const MAX_DEPTH = 256;
const ANY_VALUE = { allow_any_value: true, allow_primitives: true };

/** Text that is JSON of any kind, `42` and `null` included. */
export function json(): BuiltInRule<string> {
  return defineRule({
    expects: 'string',
    check: (value) => {
      if (isTooDeep(value)) return violation('too_deep', { max: MAX_DEPTH });
      return validatorJson.default(value, ANY_VALUE) ? undefined : violation('json');
    },
  });
}

function isTooDeep(text: string): boolean {
  let depth = 0;
  let isQuoted = false;
  for (let index = 0; index < text.length && depth <= MAX_DEPTH; index++) {
    const character = text[index];
    if (character === '"') isQuoted = !isQuoted;
    else if (isQuoted) index += character === '\\' ? 1 : 0;
    else if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth--;
  }
  return depth > MAX_DEPTH;
}
