import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  type FactoryProvider,
  type ModuleMetadata,
  type Provider,
  type Type,
} from '@nestjs/common';
import { CoreModule } from '../core.module.js';
import { OptionsError } from '../errors.js';
import { ConfigSource } from '../ports/config-source.js';
import { showValue } from '../values/show-value.js';
import { isPlainObject, mergeOptions } from '../options/merge-options.js';
import { assertOneFormat } from '../packages/single-copy.js';

export interface ModuleExtras {
  /** Whether every module can inject this one's services without importing it. Default: true. */
  isGlobal?: boolean;
}

/** What `useClass` and `useExisting` name. */
export interface OptionsFactory<Options> {
  create(): Options | Promise<Options>;
}

export interface AsyncModuleOptions<Options> extends ModuleExtras {
  imports?: ModuleMetadata['imports'];
  inject?: FactoryProvider['inject'];
  useFactory?: (...injected: never[]) => Options | Promise<Options>;
  useClass?: Type<OptionsFactory<Options>>;
  useExisting?: Type<OptionsFactory<Options>>;
}

/** `Extras` shape the module itself, so `forRootAsync` takes them beside its factory. */
export interface ConfigurableModule<Options, Extras = object> {
  new (): object;
  forRoot(options?: Options & Extras & ModuleExtras): DynamicModule;
  forRootAsync(options: AsyncModuleOptions<Options> & Extras): DynamicModule;
}

export interface ModuleDefinition<Extras> {
  /** The class's name, for messages. */
  name: string;
  /** The token under which the module's providers inject its options. */
  optionsToken: symbol;
  /** The section of the config files that supplies options; those given in code win. */
  section?: string;
  /** The names of the `Extras`, and what they add to the module. */
  extras?: { keys: readonly (keyof Extras & string)[]; wire(extras: Extras): ModuleMetadata };
}

/** The base class that gives a module `forRoot` and `forRootAsync`. */
export function defineModule<Options extends object, Extras extends object = object>(
  definition: ModuleDefinition<Extras>,
): ConfigurableModule<Options, Extras> {
  const { name, extras } = definition;
  const givenToken = Symbol(`${name} options as given`);
  const defaults = Object.fromEntries((extras?.keys ?? []).map((key) => [key, undefined]));

  const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<Options>({
    optionsInjectionToken: givenToken,
  })
    .setClassMethodName('forRoot')
    .setExtras<ModuleExtras>({ ...defaults, isGlobal: true }, (module, given) => {
      // Before Nest reports the other copy's classes as providers that it cannot find.
      assertOneFormat();
      const wired = extras?.wire(given as Extras) ?? {};
      return {
        ...module,
        ...wired,
        global: given.isGlobal ?? true,
        imports: [CoreModule, ...(module.imports ?? []), ...(wired.imports ?? [])],
        providers: [
          ...(module.providers ?? []),
          optionsProvider(definition, givenToken),
          ...(wired.providers ?? []),
        ],
      };
    })
    .build();

  const base = ConfigurableModuleClass as unknown as ConfigurableModule<Options, Extras>;
  return class extends base {
    static override forRoot(options = {} as Options & Extras): DynamicModule {
      return super.forRoot(options);
    }

    static override forRootAsync(options: AsyncModuleOptions<Options> & Extras): DynamicModule {
      if (!(options.useFactory ?? options.useClass ?? options.useExisting)) {
        throw new OptionsError(name, 'forRootAsync() needs useFactory, useClass or useExisting.');
      }
      return super.forRootAsync(options);
    }
  };
}

function optionsProvider<Extras>(definition: ModuleDefinition<Extras>, given: symbol): Provider {
  const { name, optionsToken, section } = definition;
  return {
    provide: optionsToken,
    inject: section ? [given, { token: ConfigSource, optional: true }] : [given],
    useFactory: (options: unknown, config?: ConfigSource) => {
      if (typeof options !== 'object' || options === null || Array.isArray(options)) {
        throw new OptionsError(name, `the options must be an object, not ${showValue(options)}.`);
      }
      const fromFiles = section ? config?.section(section) : undefined;
      return isPlainObject(fromFiles) ? mergeOptions(fromFiles, { ...options }) : options;
    },
  };
}
