import validatorEmail from 'validator/lib/isEmail.js';
import { violation } from '../issues/violation.js';
import { ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

export interface EmailOptions {
  /** `'strict'` refuses quoted and non-ASCII addresses, as many mail servers do. Default: `'basic'`. */
  mode?: 'basic' | 'strict';
  /** Whether DNS must show that the domain takes mail. It makes the rule async. Default: false. */
  dns?: boolean;
}

const MAX_LENGTH = 254;
/** Most addresses, all of which `validator` accepts too, though it takes many times as long. */
const EVERYDAY = /^[\w+-]+(?:\.[\w+-]+)*@(?:[a-z\d]+(?:-[a-z\d]+)*\.)+[a-z]{2,}$/i;
/** `validator` lets a line break through inside quotes, and throws on half a surrogate pair. */
const UNPRINTABLE = /[\p{C}\p{Zl}\p{Zp}]/u;
const NOT_STRICT = /[^\x21\x23-\x7e]/;

/** An email address, without a display name. */
export function email(options: EmailOptions = {}): BuiltInRule<string> {
  const reader = ruleOptions('email', options, ['mode', 'dns']);
  const refused = reader.oneOf('mode', ['basic', 'strict']) === 'strict' ? NOT_STRICT : UNPRINTABLE;
  const dns = reader.boolean('dns');
  const isAddress = (text: string): boolean =>
    // Up to 64 characters, no part of an address can be past its own limit.
    (text.length <= 64 && EVERYDAY.test(text)) ||
    (text.length <= MAX_LENGTH && !refused.test(text) && validatorEmail.default(text));

  return defineRule({
    expects: 'string',
    jsonSchema: { format: 'email' },
    check: (value, _owner, context) => {
      if (!isAddress(value)) return violation('email');
      if (!dns) return undefined;
      return context
        .receivesMail(value.slice(value.lastIndexOf('@') + 1))
        .then((receives) => (receives ? undefined : violation('email_domain')));
    },
  });
}
