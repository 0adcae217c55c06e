import validatorUrl from 'validator/lib/isURL.js';
import { violation } from '../issues/violation.js';
import { addressRanges } from './ip.js';
import { ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

export interface UrlOptions {
  /** Default: `['http', 'https']`. */
  protocols?: readonly string[];
  /** Whether `localhost` and loopback addresses pass. Default: false. */
  allowLocalhost?: boolean;
}

const MAX_LENGTH = 8192;
/** Parsers disagree on where the host of a URL with a backslash or a control character is. */
const AMBIGUOUS = /[\\\p{Cc}]/u;

/** An absolute URL with a host. */
export function url(options: UrlOptions = {}): BuiltInRule<string> {
  const reader = ruleOptions('url', options, ['protocols', 'allowLocalhost']);
  const given = reader.strings('protocols') ?? ['http', 'https'];
  if (given.length === 0) reader.fail('protocols', 'must name at least one protocol.');
  const protocols = given.map((name) => name.toLowerCase().replace(/:\/*$/, ''));
  const allowLocalhost = reader.boolean('allowLocalhost');
  const isLoopback = addressRanges(['127.0.0.0/8', '0.0.0.0/32', '::/127']);

  return defineRule({
    expects: 'string',
    jsonSchema: { format: 'uri' },
    check: (value) => {
      const parsed = value.length <= MAX_LENGTH && !AMBIGUOUS.test(value) ? URL.parse(value) : null;
      if (!parsed) return violation('url');
      if (!protocols.includes(parsed.protocol.slice(0, -1))) {
        return violation('url_protocol', { protocols: protocols.join(', ') });
      }
      const host = parsed.hostname.replace(/^\[|\]$/g, '');
      const isLocal = /(?:^|\.)localhost\.?$/i.test(host) || isLoopback(host);
      if (isLocal && !allowLocalhost) return violation('url_localhost');
      const isValid =
        value.startsWith('//', parsed.protocol.length) &&
        validatorUrl.default(value, {
          protocols,
          require_tld: !isLocal,
          allow_underscores: true,
          validate_length: false,
        });
      return isValid ? undefined : violation('url');
    },
  });
}
