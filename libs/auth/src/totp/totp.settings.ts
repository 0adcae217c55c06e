import type { OptionReader } from '#core';
import { readOwnStore } from '../drivers/own-stores.js';
import type { TotpOptions } from './totp.options.js';

/** Undefined when TOTP is off. */
export function readTotpSettings(options: OptionReader<{ totp?: TotpOptions }>, appName: string) {
  if (options.parse('totp', 'an object', () => true) === undefined) return undefined;
  const read = options.child('totp', ['issuer', 'drift', 'store']);
  // In an otpauth address, a colon ends the issuer.
  const issuer = read.parse('issuer', "a name without a colon, such as 'My shop'", (value) =>
    typeof value === 'string' && /^[^:]+$/.test(value) ? value : undefined,
  );
  return {
    issuer: issuer ?? appName.replaceAll(':', ' '),
    drift: read.integer('drift', { max: 2 }) ?? 1,
    store: readOwnStore(read, 'store', ['find', 'add', 'replace', 'delete', 'listUserIds']),
  };
}
