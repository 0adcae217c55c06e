import type { IncomingMessage } from 'node:http';
import type Negotiator from 'negotiator';
import loadNegotiator from './negotiator.lazy.cjs';

/** How many characters of `Accept` or `Accept-Language` are parsed. */
export const MAX_ACCEPT_LENGTH = 1024;

let Parser: typeof Negotiator | undefined;

/** Whether `Accept` names HTML at all, as a browser's navigation does. It parses nothing. */
export function namesHtml({ headers }: IncomingMessage): boolean {
  return headers.accept?.includes('text/html') ?? false;
}

/** The entries of a header that lie within the limit. One that is cut there may have lost its weight. */
export function wholeEntries(header: string): string {
  if (header.length <= MAX_ACCEPT_LENGTH) return header;
  return header.slice(0, Math.max(0, header.lastIndexOf(',', MAX_ACCEPT_LENGTH - 1)));
}

/** The types that `Accept` allows, by weight and then in the client's order. */
export function rankMediaTypes(entries: string): string[] {
  return negotiate({ accept: entries }).mediaTypes();
}

/** The same for `Accept-Language`. */
export function rankLanguages(entries: string): string[] {
  return negotiate({ 'accept-language': entries }).languages();
}

// Most requests never get here, so the boot does not wait for the package.
function negotiate(headers: Record<string, string>): Negotiator {
  Parser ??= loadNegotiator() as typeof Negotiator;
  return new Parser({ headers });
}
