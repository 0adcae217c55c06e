import type { IncomingMessage } from 'node:http';
import {
  isCrossSiteWrite,
  parseOrigin,
  pathOf,
  showValue,
  type CrossSiteWrites,
  type OptionReader,
} from '#core';
import type { AuthOptions } from '../auth.options.js';
import { CrossSiteRequestError } from '../errors.js';

export interface CsrfSettings {
  readonly trustedOrigins: ReadonlySet<string>;
  readonly exclude: ReadonlySet<string>;
}

export function readCsrfSettings(options: OptionReader<AuthOptions>): CsrfSettings {
  const read = options.child('csrf', ['trustedOrigins', 'exclude']);
  const fix = "Write each origin like 'https://app.example.com', with no path and no wildcard.";
  const origins = read
    .strings('trustedOrigins')
    ?.map(
      (it) =>
        parseOrigin(it) ??
        read.fail('trustedOrigins', `is wrong: ${showValue(it)} is no origin. ${fix}`),
    );
  return { trustedOrigins: new Set(origins), exclude: new Set(read.strings('exclude')) };
}

export function refuseCrossSiteWrite(
  request: IncomingMessage,
  { exclude }: CsrfSettings,
  writes: CrossSiteWrites,
): void {
  if (!isCrossSiteWrite(request) || exclude.has(pathOf(request.url ?? ''))) return;
  if (!writes.admit(request)) throw new CrossSiteRequestError();
}
