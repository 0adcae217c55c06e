import type { DynamicModule, Provider, Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { Environment } from 'nestjs-rookery/core';
import { ProcessVariables } from '#core';
import { DomainKernel } from '../domain-kernel.js';
import type { DomainOptions } from '../domain.options.js';
import { AppEngine } from './app-engine.js';
import { DomainSettings } from '../domain.settings.js';
import { DomainEnv } from './domain-env.js';
import { Domain } from './domain.js';
import { SharedResources } from './shared-resources.js';

/** A domain as Nest modules: one for the app's classes, and a global one for what it lends. */
export function domainModule(options: DomainOptions): DynamicModule {
  const settings = new DomainSettings(options);
  const { name, own, disabled } = settings;
  const { imports = [], controllers, providers = [], exports } = options;
  const envToken = Symbol(`${name} env`);
  const module = namedClass(`${name} domain`);

  const domain: Provider = {
    provide: Domain,
    inject: [
      AppEngine,
      SharedResources,
      ModulesContainer,
      envToken,
      ...own.map(({ ownToken }) => ownToken),
    ],
    useFactory: (
      engine: AppEngine,
      shared: SharedResources,
      modules: ModulesContainer,
      env: DomainEnv,
      ...instances: unknown[]
    ) => {
      const host = [...modules.values()].find(({ metatype }) => metatype === module);
      return new Domain({
        name,
        env,
        versions: settings.versions ?? engine.appDomain.versions,
        own: new Map([
          ...own.map(({ token }, index) => [token, instances[index]] as const),
          ...disabled.map((token) => [token, false] as const),
        ]),
        findShared: (token) => shared.find(token, host),
      });
    },
  };

  return {
    module,
    imports: [...imports, resourceModule(settings, envToken, imports)],
    controllers,
    providers: [
      ...providers,
      // A module's own providers come before imported ones, which gives injection the same choice.
      ...own.map(({ token, ownToken }) => ({ provide: token, useExisting: ownToken })),
      domain,
      { provide: DomainEnv, useExisting: envToken },
      {
        provide: DomainKernel,
        inject: [Domain, AppEngine],
        useFactory: (ownDomain: Domain, engine: AppEngine) => new DomainKernel(ownDomain, engine),
      },
    ],
    exports,
  };
}

function resourceModule(
  settings: DomainSettings,
  envToken: symbol,
  imports: DynamicModule['imports'],
): DynamicModule {
  const { name, root, own } = settings;
  const lent = own.filter(({ choice }) => !choice.private).map(({ token }) => token);
  return {
    module: namedClass(`${name} domain resources`),
    global: true,
    imports,
    providers: [
      { provide: DomainSettings, useValue: settings },
      {
        provide: envToken,
        inject: [Environment, ProcessVariables],
        useFactory: (environment: Environment, variables: ProcessVariables) =>
          loadEnv(root, environment, variables),
      },
      { provide: DomainEnv, useExisting: envToken },
      ...own.map(({ ownToken, choice }) => ({ ...choice, provide: ownToken }) as Provider),
      // Each lender offers the shared instance, so it does not matter which one Nest finds first.
      ...lent.map((token) => ({
        provide: token,
        inject: [SharedResources],
        useFactory: (shared: SharedResources) => shared.resolve(token),
      })),
    ],
    exports: [envToken, ...own.map(({ ownToken }) => ownToken), ...lent],
  };
}

async function loadEnv(
  root: string | undefined,
  environment: Environment,
  variables: ProcessVariables,
): Promise<DomainEnv> {
  if (root === undefined) return new DomainEnv({}, environment);
  const { DotEnv } = await import('nestjs-rookery/config');
  const env = { ...variables.all, APP_ENV: environment.name };
  return new DomainEnv(new DotEnv({ env }).loadPrivate(root), environment);
}

/** Nest's messages name a module by its class. */
function namedClass(words: string): Type {
  const name = words.replace(/(?:^|[\W_]+)(\w)/g, (_, letter: string) => letter.toUpperCase());
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- a module needs no members
  return Object.defineProperty(class {}, 'name', { value: name });
}
