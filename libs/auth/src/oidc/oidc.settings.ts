import type { OptionReader } from '#core';
import type { AuthOptions } from '../auth.options.js';
import { readOwnStore } from '../drivers/own-stores.js';
import { readProviderNames } from '../outside/provider-url.js';
import { readProviderSettings } from './providers/provider.settings.js';

/** Undefined when the app has not configured outside logins. */
export function readOidcSettings(options: AuthOptions, root: OptionReader<AuthOptions>) {
  const read = root.child('oidc', ['providers', 'store']);
  if (!options.oidc) return undefined;
  if (options.cookies?.sameSite === 'strict') {
    root.fail(
      'cookies.sameSite',
      "is 'strict', so a browser that comes back from a provider sends no session. Use 'lax'.",
    );
  }
  const named = read.child('providers');
  const providers = readProviderNames(named).map((name) => readProviderSettings(named, name));
  if (new Set(providers.map(({ redirectUri }) => redirectUri)).size < providers.length) {
    read.fail(
      'providers',
      "has two with the same 'redirectUri'. Give each its own, so that none can answer for another.",
    );
  }
  return { providers, store: readOwnStore(read, 'store', ['find', 'add', 'delete', 'list']) };
}
