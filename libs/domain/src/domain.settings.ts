import type { Provider } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import type { DomainOptions, OwnResource, ResourceToken } from './domain.options.js';
import { Versions } from './use-cases/versions.js';
import { APP_DOMAIN, disabledResource, tokenName } from './domains/domain.js';
import { injectedTokens } from './domains/injected-tokens.js';

export interface DeclaredResource {
  readonly token: ResourceToken;
  readonly choice: OwnResource;
  /** Where the instance is provided, whoever else provides `token`. */
  readonly ownToken: symbol;
}

/** A domain's options, checked. */
export class DomainSettings {
  readonly name: string;
  readonly root: string | undefined;
  /** Undefined when the domain uses the app's. */
  readonly versions: Versions | undefined;
  readonly own: DeclaredResource[] = [];
  readonly disabled: ResourceToken[] = [];

  constructor(options: DomainOptions) {
    const owner = `DomainKernelModule.forDomain('${options.name}')`;
    const read = new OptionReader(owner, options, [
      'name',
      'root',
      'versions',
      'resources',
      'imports',
      'controllers',
      'providers',
      'exports',
    ]);
    const name = read.string('name');
    const isFit = name && name !== APP_DOMAIN;
    this.name = isFit ? name : read.fail('name', `is needed, and '${APP_DOMAIN}' is reserved.`);
    this.root = read.string('root');
    this.versions = options.versions && new Versions(owner, options);

    for (const [token, choice] of options.resources ?? []) {
      const shown = tokenName(token);
      if (this.decides(token)) throw new OptionsError(owner, `'resources' lists ${shown} twice.`);
      if (choice !== false && !isProvider(choice)) {
        const choices = 'false, or useValue, useClass, useExisting or useFactory';
        read.fail('resources', `must give ${shown} ${choices}.`);
      }
      if (choice === false) this.disabled.push(token);
      else this.own.push({ token, choice, ownToken: Symbol(shown) });
    }
    for (const provider of [...(options.providers ?? []), ...(options.controllers ?? [])]) {
      this.#assertInjectsNothingDisabled(provider);
    }
  }

  /** Whether the domain has its own instance, or has disabled it. */
  decides(token: unknown): boolean {
    return [...this.disabled, ...this.own.map((resource) => resource.token)].includes(
      token as ResourceToken,
    );
  }

  lends(token: unknown): DeclaredResource | undefined {
    return this.own.find((resource) => resource.token === token && !resource.choice.private);
  }

  #assertInjectsNothingDisabled(provider: Provider): void {
    const disabled: unknown[] = this.disabled;
    const token = injectedTokens(provider).find((injected) => disabled.includes(injected));
    if (token === undefined) return;
    const asker = tokenName('provide' in provider ? provider.provide : provider);
    throw disabledResource(this.name, token, asker);
  }
}

function isProvider(choice: unknown): boolean {
  const keys = ['useValue', 'useClass', 'useExisting', 'useFactory'];
  return typeof choice === 'object' && choice !== null && keys.some((key) => key in choice);
}
