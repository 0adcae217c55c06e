import { OptionsError } from '../errors.js';
import { showValue } from '../values/show-value.js';
import type { Environment } from './environment.js';

/** What `APP_DEBUG` says, if it is set. */
export function debugVariable(environment: Environment): boolean | undefined {
  const text = environment.variable('APP_DEBUG')?.trim().toLowerCase();
  if (!text) return undefined;
  if (['true', '1', 'on', 'yes'].includes(text)) return true;
  if (['false', '0', 'off', 'no'].includes(text)) return false;
  const problem = `APP_DEBUG must be true or false, but is ${showValue(text)}.`;
  throw new OptionsError('Environment', problem, 'APP_DEBUG');
}

/** On in development unless `APP_DEBUG` is false, and never elsewhere. */
export function isDebug(environment: Environment): boolean {
  return environment.isDevelopment && (debugVariable(environment) ?? true);
}
