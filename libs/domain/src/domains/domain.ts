import type { ResourceToken } from '../domain.options.js';
import { ResourceUnavailableError } from '../errors.js';
import type { Versions } from '../use-cases/versions.js';
import type { DomainEnv } from './domain-env.js';

/** The domain of the use cases that belong to none. */
export const APP_DOMAIN = 'app';

interface DomainParts {
  readonly name: string;
  readonly env: DomainEnv;
  readonly versions: Versions;
  /** Instances, and `false` for what is disabled. */
  readonly own: ReadonlyMap<unknown, unknown>;
  readonly findShared: (token: unknown) => { instance: unknown } | undefined;
}

export class Domain {
  readonly name: string;
  readonly env: DomainEnv;
  readonly versions: Versions;

  constructor(private readonly parts: DomainParts) {
    ({ name: this.name, env: this.env, versions: this.versions } = parts);
  }

  resource<T>(token: ResourceToken<T>): T {
    const { own, findShared } = this.parts;
    if (own.get(token) === false) throw disabledResource(this.name, token);
    const found = own.has(token) ? { instance: own.get(token) } : findShared(token);
    if (found) return found.instance as T;
    const reason = 'no global module provides it, and no domain shares one.';
    throw new ResourceUnavailableError(this.name, tokenName(token), reason);
  }
}

export function disabledResource(
  domain: string,
  token: unknown,
  asker?: string,
): ResourceUnavailableError {
  const reason = `it is disabled in the domain's 'resources'${asker ? `, yet ${asker} injects it` : ''}.`;
  return new ResourceUnavailableError(domain, tokenName(token), reason);
}

export function tokenName(token: unknown): string {
  return typeof token === 'function' ? token.name : String(token);
}
