import { isIP } from 'node:net';
import type { Environment } from 'nestjs-rookery/core';
import { isDevelopmentOrTesting, parseOrigin, showValue, type OptionReader } from '#core';
import { readOwnStore } from '../drivers/own-stores.js';
import type { PasskeyOptions } from './passkeys.options.js';

export type PasskeySettings = NonNullable<ReturnType<typeof readPasskeySettings>>;

const LOCALHOST = 'http://localhost';
const EXAMPLE = "such as ['https://shop.example']";

/** Undefined when passkeys are off. */
export function readPasskeySettings(
  options: OptionReader<{ passkeys?: PasskeyOptions }>,
  { appName, name }: Environment,
) {
  if (options.parse('passkeys', 'an object', () => true) === undefined) return undefined;
  const read = options.child('passkeys', ['origins', 'rpId', 'rpName', 'secondFactor', 'store']);
  const given = read.strings('origins') ?? (isDevelopmentOrTesting(name) ? [LOCALHOST] : []);
  const sites = given.map((text) => readSite(read, text));
  if (!sites[0]) return read.fail('origins', `must list where your pages are served, ${EXAMPLE}.`);
  const rpId = read.string('rpId') ?? sites[0].hostname;
  const stray = sites.find(({ hostname }) => !`.${hostname}`.endsWith(`.${rpId}`));
  if (stray) read.fail('rpId', `must be a domain that ${stray.origin} is in, but is '${rpId}'.`);
  const origins = new Set(sites.map((site) => site.origin));
  return {
    rpId,
    rpName: read.string('rpName') ?? appName,
    isOptional: read.oneOf('secondFactor', ['required', 'optional']) === 'optional',
    store: readOwnStore(read, 'store', ['find', 'add', 'use', 'rename', 'delete', 'list']),
    allows: (origin: string): boolean =>
      origins.has(origin) || (origins.has(LOCALHOST) && /^http:\/\/localhost:\d+$/.test(origin)),
  };
}

function readSite(read: OptionReader<PasskeyOptions>, text: string): URL {
  const origin = parseOrigin(text);
  const url = origin === undefined ? undefined : new URL(origin);
  const isDomain = url && !isIP(url.hostname) && !url.hostname.startsWith('[');
  if (isDomain && (url.protocol === 'https:' || /(^|\.)localhost$/.test(url.hostname))) return url;
  const fix = `Browsers offer passkeys only on localhost, or on a domain with HTTPS, ${EXAMPLE}.`;
  return read.fail('origins', `cannot have ${showValue(text)}. ${fix}`);
}
