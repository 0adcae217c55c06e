import { isIPv4 } from 'node:net';
import { domainToASCII } from 'node:url';
import { showValue } from '#core';
import { MailMessageError } from '../errors.js';

/** An address, and the name that is shown with it. */
export interface MailAddress {
  readonly address: string;
  readonly name?: string;
}

/** One mailbox: `'ada@example.com'`, `'Ada <ada@example.com>'` or `{ address, name }`. */
export type MailAddressInput = string | MailAddress;

const MAX_ADDRESS_LENGTH = 254;
const MAX_NAME_LENGTH = 400;
const ATOM = /^[^\s\p{C}"(),.:;<>@[\\\]]+$/u;
const DOMAIN = /^[\p{L}\p{M}\p{N}_.-]+$/u;
const LABEL = /^(?!-)[\w-]{1,63}(?<!-)$/;

/** Splits the name from the address. Nothing is checked until the mail is sent. */
export function toAddress(input: MailAddressInput, name?: string): MailAddress {
  if (typeof input === 'object' && (input as unknown) !== null) {
    return Object.freeze({ address: input.address, name: name ?? input.name });
  }
  const text = typeof input === 'string' ? input.trim() : input;
  const [, shown, address] =
    /^("(?:[^"\\]|\\.)*"\s*|[^"<>@]*)<([^<>]*)>$/.exec(text as string) ?? [];
  if (shown === undefined || address === undefined) {
    return Object.freeze({ address: text as string, name });
  }
  const quoted = /^"(.*)"$/s.exec(shown.trim())?.[1]?.replace(/\\(.)/g, '$1');
  return Object.freeze({ address, name: name ?? quoted ?? (shown.trim() || undefined) });
}

/** The address as SMTP wants it, with its domain in ASCII; undefined when it is not one address. */
export function wireAddress(address: unknown): string | undefined {
  if (typeof address !== 'string' || address.length > MAX_ADDRESS_LENGTH) return undefined;
  const [local = '', domain = '', ...rest] = address.split('@');
  if (rest.length > 0 || !DOMAIN.test(domain)) return undefined;
  const ascii = domainToASCII(domain);
  // As in a URL, a domain that is a number such as `163` comes back as the IP address 0.0.0.163.
  if (isIPv4(ascii) && ascii !== domain) return undefined;
  const wire = `${local}@${ascii}`;
  const isValid =
    wire.length <= MAX_ADDRESS_LENGTH &&
    local.split('.').every((atom) => ATOM.test(atom)) &&
    ascii.split('.').every((label) => LABEL.test(label));
  return isValid ? wire : undefined;
}

export function assertAddress(field: string, { address, name }: MailAddress): void {
  if (wireAddress(address) === undefined) {
    throw new MailMessageError(
      `${showValue(address)} in '${field}' is not one address such as ada@example.com.`,
    );
  }
  if (name != null && typeof name !== 'string') {
    throw new MailMessageError(`the name in '${field}' must be text, but is ${showValue(name)}.`);
  }
  if (name && name.length > MAX_NAME_LENGTH) {
    throw new MailMessageError(`the name in '${field}' is over ${MAX_NAME_LENGTH} characters.`);
  }
}

export function formatAddress({ address, name }: MailAddress): string {
  return name ? `${name} <${address}>` : address;
}
