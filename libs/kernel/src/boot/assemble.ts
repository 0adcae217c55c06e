import type { DynamicModule, Provider, ValueProvider } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { ConfigModule, type Configuration } from 'nestjs-rookery/config';
import { OptionsError } from 'nestjs-rookery/core';
import { AppFolders, showValue } from '#core';
import { withPackagePaths } from '../discovery/architecture.js';
import { discoverClasses } from '../discovery/discover-classes.js';
import { discoverPackages } from '../discovery/discover-packages.js';
import { findAppFolders, joinAppFolders } from '../discovery/find-app-folders.js';
import { declaredIn } from '../discovery/module-graph.js';
import { findProjectFolders } from '../discovery/project-folders.js';
import { KernelModule, KernelRootModule } from '../kernel.module.js';
import type { KernelOptions, RootModule } from '../kernel.options.js';
import type { KernelSettings } from '../kernel.settings.js';

interface KernelParts {
  readonly configuration: Configuration;
  /** For every module to inject. */
  readonly providers: readonly Exclude<Provider, new () => unknown>[];
  readonly prefix: string | undefined;
  /** Called first when the app is closed, whoever closes it. */
  readonly onDestroy: () => unknown;
}

/** The module that Nest boots: the configuration, the kernel's providers, packages, the app. */
export async function assemble(
  given: KernelOptions['module'],
  { discovery, projectFolders }: KernelSettings,
  { configuration, providers: defined, prefix, onDestroy }: KernelParts,
): Promise<DynamicModule> {
  const providers = [...defined];
  let app = await chooseModule(given, configuration);
  const declared = await declaredIn([app]);
  if (declared.has(ConfigModule)) {
    throw new OptionsError(
      'Kernel',
      "the app imports ConfigModule, which the kernel loads itself. Move its options to 'config'.",
    );
  }
  const packages = discovery?.excludedPackages
    ? await discoverPackages(configuration.directory, discovery.excludedPackages, declared)
    : { modules: [], paths: [] };
  let folders = projectFolders ? await findProjectFolders(configuration.directory) : undefined;
  if (discovery) {
    const all = { ...discovery, folders: withPackagePaths(discovery.folders, packages.paths) };
    const named = await findAppFolders(all, packages.paths, configuration.directory);
    folders = folders ? joinAppFolders(folders, named) : named;
    const found = await discoverClasses(all, declared);
    // In the app's own module, they can inject whatever its listed classes can.
    const own = typeof app === 'function' ? { module: app } : app;
    app = {
      ...own,
      controllers: [...(own.controllers ?? []), ...found.controllers],
      providers: [...(own.providers ?? []), ...found.providers],
    };
  }
  if (folders) providers.push({ provide: AppFolders, useValue: folders });
  const exports = providers.map((provider) => (provider as ValueProvider).provide);
  return {
    module: KernelRootModule,
    imports: [
      ConfigModule.forRoot({ configuration }),
      { module: KernelModule, global: true, providers, exports },
      ...packages.modules,
      app,
    ],
    providers: [
      { provide: Symbol('kernel lifecycle'), useValue: { onModuleDestroy: onDestroy } },
      // Also without HTTP, since a worker's mail holds links to routes.
      {
        provide: Symbol('global prefix'),
        inject: [ApplicationConfig],
        useFactory: (config: ApplicationConfig) => prefix && config.setGlobalPrefix(prefix),
      },
    ],
  };
}

async function chooseModule(
  given: KernelOptions['module'],
  configuration: Configuration,
): Promise<RootModule> {
  if (isModule(given)) return given;
  const chosen: unknown = await given(configuration);
  if (isModule(chosen)) return chosen;
  throw new OptionsError(
    'Kernel',
    `option 'module' must return a module, but returned ${showValue(chosen)}.`,
    'module',
  );
}

function isModule(value: unknown): value is RootModule {
  if (typeof value !== 'function') return 'module' in Object(value);
  return /^class\b/.test(Function.prototype.toString.call(value));
}
