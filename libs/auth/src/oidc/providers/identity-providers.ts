import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { loadPeer } from '#core';
import { AuthSettings } from '../../auth.settings.js';
import { UnknownProviderError } from '../errors.js';
import type { IdentityProvider } from './identity-provider.js';

/** Loads openid-client and the providers, if the app has any. */
@Injectable()
export class IdentityProviders implements OnModuleInit {
  readonly names: readonly string[];
  #loading: Promise<ReadonlyMap<string, IdentityProvider>> | undefined;

  constructor(
    private readonly settings: AuthSettings,
    private readonly clock: Clock,
  ) {
    this.names = Object.freeze(settings.oidc?.providers.map(({ name }) => name) ?? []);
  }

  async onModuleInit(): Promise<void> {
    if (this.names.length > 0) await (this.#loading ??= this.#load());
  }

  /** `name` may come from a request's path. */
  async get(name: string): Promise<IdentityProvider> {
    const provider =
      this.names.includes(name) && (await (this.#loading ??= this.#load())).get(name);
    if (provider) return provider;
    throw new UnknownProviderError();
  }

  async #load(): Promise<ReadonlyMap<string, IdentityProvider>> {
    const client = await loadPeer(
      "AuthModule's 'oidc'",
      ['openid-client'],
      () => import('openid-client'),
    );
    const { IdentityProvider } = await import('./identity-provider.js');
    const providers = this.settings.oidc?.providers ?? [];
    return new Map(providers.map((it) => [it.name, new IdentityProvider(it, client, this.clock)]));
  }
}
