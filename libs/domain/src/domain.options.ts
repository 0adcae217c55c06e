import type {
  Abstract,
  FactoryProvider,
  InjectionToken,
  ModuleMetadata,
  Type,
} from '@nestjs/common';

export const DOMAIN_OPTIONS = Symbol('the options of DomainKernelModule.forRoot()');

export interface UseCaseVersionOptions {
  /** Other names for this version, such as `current`. */
  aliases?: readonly string[];
  /** Versions to try in turn when a use case has no class for this one. */
  fallback?: readonly string[];
}

export interface DomainKernelOptions {
  /** The versions that `run` accepts, by name. Default: none. */
  versions?: Readonly<Record<string, UseCaseVersionOptions>>;
}

/** What a resource is asked for and injected by. */
export type ResourceToken<T = unknown> = Type<T> | Abstract<T> | string | symbol;

/** A domain's own instance of a resource, made as a Nest provider is. */
export type OwnResource = {
  /** Keeps other domains from borrowing it. Default: false. */
  private?: boolean;
} & (
  | { useValue: unknown }
  | { useClass: Type }
  | { useExisting: InjectionToken }
  | { useFactory: (...injected: never[]) => unknown; inject?: FactoryProvider['inject'] }
);

/** A domain is a Nest module with a name, an environment and a choice of resources. */
export interface DomainOptions extends DomainKernelOptions, ModuleMetadata {
  /** For messages and the boot log. `'app'` is reserved. */
  name: string;
  /** The folder of the domain's private `.env` files. Default: none. */
  root?: string;
  /** The domain's own instances, and `false` for what it must not use. All else is shared. */
  resources?: readonly (readonly [token: ResourceToken, choice: OwnResource | false])[];
}
