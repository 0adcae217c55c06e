import {
  Scope,
  type ExistingProvider,
  type FactoryProvider,
  type InjectionToken,
  type ValueProvider,
} from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader, showValue } from '#core';

/** The options of `kernel.addDefinition()`. */
export interface DefinitionOptions {
  /** False gives each class that injects it an instance of its own. Default: true. */
  shared?: boolean;
  /** Further ids for the same service. Default: none. */
  aliases?: readonly InjectionToken[];
  /** What the factory receives: other definitions, and the services of global modules. */
  inject?: FactoryProvider['inject'];
}

type ProviderDefinition = FactoryProvider | ExistingProvider;

interface KernelFacts {
  readonly environment: string;
  readonly debug: boolean;
}

const OWNER = 'Kernel.addDefinition()';
const RESERVED: readonly unknown[] = ['kernel', 'kernel.environment', 'kernel.debug'];

/** The providers that are added to a kernel in code. The last word on an id stands. */
export class Definitions {
  readonly #definitions = new Map<InjectionToken, ProviderDefinition>();
  /** The kernel's class and those that it extends, which are reserved like its three names. */
  readonly #classes: InjectionToken[];

  constructor(private readonly kernel: KernelFacts) {
    this.#classes = lineage(kernel.constructor);
  }

  add(
    id: InjectionToken,
    factory: (...injected: never[]) => unknown,
    options: DefinitionOptions = {},
  ): void {
    const read = new OptionReader(OWNER, options, ['shared', 'aliases', 'inject']);
    for (const key of ['aliases', 'inject'] as const) {
      read.parse(key, 'a list of ids', (value) => (Array.isArray(value) ? value : undefined));
    }
    const { aliases = [], inject } = options;
    for (const token of [id, ...aliases]) this.#check(token);
    if (typeof factory !== 'function') {
      throw new OptionsError(OWNER, `the factory must be a function, not ${showValue(factory)}.`);
    }
    const scope = (read.boolean('shared') ?? true) ? Scope.DEFAULT : Scope.TRANSIENT;
    for (const alias of aliases) this.#definitions.set(alias, { provide: alias, useExisting: id });
    this.#definitions.set(id, { provide: id, useFactory: factory, inject, scope });
  }

  providers(): (ProviderDefinition | ValueProvider)[] {
    const { kernel } = this;
    const defined = [...this.#definitions.values()].map((definition) => {
      const target = this.#target(definition);
      // Nest's alias would hold on to one instance of a service that is not shared.
      return target.scope === Scope.TRANSIENT
        ? { ...target, provide: definition.provide }
        : definition;
    });
    return [
      ...['kernel', ...this.#classes].map((provide) => ({ provide, useValue: kernel })),
      { provide: 'kernel.environment', useValue: kernel.environment },
      { provide: 'kernel.debug', useValue: kernel.debug },
      ...defined,
    ];
  }

  // An alias always points at what was defined after it, so the chain ends.
  #target(definition: ProviderDefinition): FactoryProvider {
    if ('useFactory' in definition) return definition;
    const id = definition.useExisting as InjectionToken;
    return this.#target(this.#definitions.get(id) as ProviderDefinition);
  }

  #check(id: InjectionToken): void {
    if (!['string', 'symbol', 'function'].includes(typeof id) || id === '') {
      const problem = `an id must be a class, a string or a symbol, not ${showValue(id)}.`;
      throw new OptionsError(OWNER, problem);
    }
    if (RESERVED.includes(id) || this.#classes.includes(id)) {
      const name = typeof id === 'function' ? id.name : String(id);
      throw new OptionsError(OWNER, `'${name}' is reserved for the kernel. Choose another id.`);
    }
  }
}

function lineage(type: unknown): InjectionToken[] {
  if (typeof type !== 'function' || type === Function.prototype) return [];
  return [type, ...lineage(Object.getPrototypeOf(type))];
}
