const MAX_LENGTH = 2048;
// Browsers read `//host` and `/\host` as another site, and drop tabs and line breaks first.
const LOCAL = /^\/(?![/\\])[\x21-\x7e]*$/;

/** Whether `value` is a path, with or without a query, that keeps a browser on this site. */
export function isLocalAddress(value: unknown): value is string {
  return typeof value === 'string' && value.length <= MAX_LENGTH && LOCAL.test(value);
}

/** `address` with what a header cannot hold percent-encoded, line breaks included. */
export function encodeAddress(address: string): string {
  return address.replace(/[^\x21-\x7e]+/g, (text) => encodeURI(Buffer.from(text).toString()));
}
