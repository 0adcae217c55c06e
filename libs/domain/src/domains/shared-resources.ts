import { Inject, Injectable, Logger, type InjectionToken } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { DomainSettings } from '../domain.settings.js';
import { tokenName, type FoundResource } from './domain.js';
import { injectedTokens } from './injected-tokens.js';

export type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

interface Source {
  readonly module: NestModule;
  readonly token: InjectionToken;
  /** Undefined for the app's instance. */
  readonly lender?: DomainSettings;
}

/** Decides whose instance is the shared one: the app's, else that of the first domain to lend it. */
@Injectable()
export class SharedResources {
  readonly #logger = new Logger('DomainKernel');

  constructor(private readonly modules: ModulesContainer) {}

  /** The module of each domain's resources, in import order. */
  get domains(): { settings: DomainSettings; module: NestModule }[] {
    return [...this.modules.values()].flatMap((module) => {
      const settings: unknown = module.providers.get(DomainSettings)?.instance;
      return settings instanceof DomainSettings ? [{ settings, module }] : [];
    });
  }

  /** Once the app's providers are built. What `asker` provides or imports comes first, as in Nest. */
  find(token: unknown, asker?: NestModule): FoundResource | undefined {
    const visible = [...(asker?.imports ?? [])].filter((module) => !module.isGlobal);
    const local = asker?.hasProvider(token as InjectionToken) ? asker : exporter(visible, token);
    const source = local ? { module: local, token: token as InjectionToken } : this.#source(token);
    const wrapper = source?.module.providers.get(source.token);
    if (!wrapper) return undefined;
    const isScoped = wrapper.isTransient || !wrapper.isDependencyTreeStatic();
    return { instance: wrapper.instance, isScoped };
  }

  /** While providers are being built: waits until the shared instance exists. */
  async resolve(token: unknown): Promise<unknown> {
    const source = this.#source(token);
    if (!source) return undefined;
    const lent = source.lender?.lends(token);
    const needs = lent ? injectedTokens({ provide: lent.ownToken, ...lent.choice } as never) : [];
    if (needs.includes(token)) {
      throw new OptionsError(
        `The domain '${source.lender?.name ?? ''}'`,
        `its own ${tokenName(token)} is built from the shared one, but no global module ` +
          'provides that.',
      );
    }
    class Probe {
      constructor(readonly instance: unknown) {}
    }
    Inject(source.token)(Probe, undefined, 0);
    const moduleRef = source.module.getProviderByKey<ModuleRef>(ModuleRef).instance;
    return (await moduleRef.create(Probe)).instance;
  }

  /** Says who borrows from whom, for each resource that some domain has one of its own of. */
  log(): void {
    const all = this.domains.map(({ settings }) => settings);
    const owned = all.flatMap(({ own }) => own.map(({ token }) => token));
    for (const token of new Set(owned)) {
      const source = this.#source(token);
      if (!source) continue;
      const from = source.lender ? `the domain '${source.lender.name}'` : 'the app';
      for (const { name } of all.filter((settings) => !settings.decides(token))) {
        this.#logger.log(`The domain '${name}' borrows ${tokenName(token)} from ${from}.`);
      }
    }
  }

  #source(token: unknown): Source | undefined {
    const globals = [...this.modules.values()].filter(
      (module) => module.isGlobal && !module.hasProvider(DomainSettings),
    );
    const module = exporter(globals, token);
    if (module) return { module, token: token as InjectionToken };
    for (const { settings, module } of this.domains) {
      const lent = settings.lends(token);
      if (lent) return { module, token: lent.ownToken, lender: settings };
    }
    return undefined;
  }
}

/** The module that provides `token` and exports it, among `modules` and those they re-export. */
function exporter(
  modules: readonly NestModule[],
  token: unknown,
  seen = new Set<NestModule>(),
): NestModule | undefined {
  for (const module of modules) {
    if (seen.has(module)) continue;
    seen.add(module);
    if (
      module.exports.has(token as InjectionToken) &&
      module.hasProvider(token as InjectionToken)
    ) {
      return module;
    }
    const reexported = [...module.imports].filter((inner) => module.exports.has(inner.metatype));
    const found = exporter(reexported, token, seen);
    if (found) return found;
  }
  return undefined;
}
