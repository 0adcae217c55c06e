import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import type { DomainOptions, OwnResource, ResourceToken } from '../domain.options.js';
import { Versions } from '../use-cases/versions.js';
import { APP_DOMAIN, disabledResource, tokenName } from './domain.js';
import { injectedTokens } from './injected-tokens.js';

export interface DeclaredResource {
  readonly token: ResourceToken;
  readonly choice: OwnResource;
  /** Where the instance is provided, whoever else provides `token`. */
  readonly ownToken: symbol;
}

/** A domain's options, checked. */
export class DomainDeclaration {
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
    this.name =
      name && name !== APP_DOMAIN
        ? name
        : read.fail('name', `is needed, and '${APP_DOMAIN}' is reserved.`);
    this.root = read.string('root');
    this.versions = options.versions && new Versions(owner, options);

    for (const [token, choice] of options.resources ?? []) {
      if (this.decides(token))
        throw new OptionsError(owner, `'resources' lists ${tokenName(token)} twice.`);
      if (choice === false) this.disabled.push(token);
      else if (isProvider(choice))
        this.own.push({ token, choice, ownToken: Symbol(tokenName(token)) });
      else
        read.fail(
          'resources',
          `must give ${tokenName(token)} false, or useValue, useClass, useExisting or useFactory.`,
        );
    }
    for (const provider of [...(options.providers ?? []), ...(options.controllers ?? [])]) {
      const token = injectedTokens(provider).find((other) =>
        this.disabled.includes(other as ResourceToken),
      );
      const asker = tokenName('provide' in provider ? provider.provide : provider);
      if (token !== undefined) throw disabledResource(this.name, token, asker);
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
}

function isProvider(choice: unknown): boolean {
  const keys = ['useValue', 'useClass', 'useExisting', 'useFactory'];
  return typeof choice === 'object' && choice !== null && keys.some((key) => key in choice);
}
