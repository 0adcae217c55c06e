import { types } from 'node:util';
import validatorUuid from 'validator/lib/isUUID.js';
import { OptionsError } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { violation } from '../issues/violation.js';
import { readBounds, type Bounds } from './bounds.js';
import { ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

const UUID_VERSIONS = [1, 2, 3, 4, 5, 6, 7, 8] as const;

/** Text with something visible in it: more than spaces and zero-width characters. */
export function notBlank(): BuiltInRule<string> {
  return defineRule({
    expects: 'string',
    jsonSchema: { minLength: 1 },
    check: (value) => {
      const first = value.charCodeAt(0);
      const isVisible = (first > 0x20 && first < 0x7f) || /[^\s\p{Cc}\p{Cf}]/u.test(value);
      return isVisible ? undefined : violation('not_blank');
    },
  });
}

/** Text of `min` to `max` characters, counted in code points as SQL databases count them. */
export function length(bounds: Bounds): BuiltInRule<string> {
  const { min, max } = readBounds('length', bounds);
  return defineRule({
    expects: 'string',
    jsonSchema: { minLength: bounds.min, maxLength: bounds.max },
    check: (value) => {
      // A code point takes one or two units, so most texts need no counting.
      if (value.length <= max && value.length >= min * 2) return undefined;
      const count = countCodePoints(value);
      if (count < min) return violation('too_short', { min });
      return count > max ? violation('too_long', { max }) : undefined;
    },
  });
}

/** Text in which the pattern is found. Anchor it with `^` and `$` to match the whole. */
export function format(pattern: RegExp): BuiltInRule<string> {
  if (!types.isRegExp(pattern)) {
    throw new OptionsError('rules.format()', `it takes a RegExp, not ${showValue(pattern)}.`);
  }
  // With `g` or `y`, a RegExp goes on from where its last match ended.
  const stateless = new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  return defineRule({
    expects: 'string',
    jsonSchema: /[ims]/.test(pattern.flags) ? {} : { pattern: pattern.source },
    check: (value) => (stateless.test(value) ? undefined : violation('format')),
  });
}

/** One or more letters and digits: ASCII, or with `unicode` those of any script. */
export function alphanumeric(options: { unicode?: boolean } = {}): BuiltInRule<string> {
  const unicode = ruleOptions('alphanumeric', options, ['unicode']).boolean('unicode');
  const other = unicode ? /[^\p{L}\p{M}\p{Nd}]/u : /[^A-Za-z0-9]/;
  return defineRule({
    expects: 'string',
    check: (value) => (value === '' || other.test(value) ? violation('alphanumeric') : undefined),
  });
}

/** A UUID of any version, or of the one given. */
export function uuid(
  options: { version?: (typeof UUID_VERSIONS)[number] } = {},
): BuiltInRule<string> {
  const version = ruleOptions('uuid', options, ['version']).oneOf('version', UUID_VERSIONS);
  const failure = version ? violation('uuid_version', { version }) : violation('uuid');
  return defineRule({
    expects: 'string',
    jsonSchema: { format: 'uuid' },
    check: (value) => (validatorUuid.default(value, version) ? undefined : failure),
  });
}

function countCodePoints(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; count++) {
    index += (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
  }
  return count;
}
