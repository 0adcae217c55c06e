import type { DynamicModule, LoggerService, LogLevel, Type } from '@nestjs/common';
import type { ConfigOptions, Configuration } from 'nestjs-rookery/config';
import type { Duration } from 'nestjs-rookery/core';
import type { KernelArchitecture } from './discovery/architecture.js';
import type { HttpKernelOptions } from './http/http.options.js';

/** The environments in which a kernel boots. */
export type EnvironmentName = 'production' | 'staging' | 'development' | 'testing';

/** What Nest takes as the module of an app. */
export type RootModule = Type | DynamicModule;

/** One description of an app, which all three kernels take. */
export interface KernelOptions {
  /** The app's root module, or a function that chooses it once the configuration is loaded. */
  module: RootModule | ((configuration: Configuration) => RootModule | Promise<RootModule>);
  /** Passed to `loadConfig`. The kernel imports `ConfigModule` itself. */
  config?: ConfigOptions;
  /** Switches discovery on, and names its folders. Default: none, so nothing is discovered. */
  architecture?: KernelArchitecture;
  /** The folder of the running code, to which the architecture's globs are relative. */
  sourceRoot?: string | URL;
  /** Whether discovery takes the modules and paths that packages declare, or all but some. Default: true. */
  packages?: boolean | { exclude: readonly string[] };
  /** Whether storage, templates and translations follow `rookery.config.js`. Default: false. */
  projectFolders?: boolean;
  /** `false` leaves Nest's logger as it is. Default: the kernel's logger. */
  logs?: KernelLogOptions | false;
  /** How long running requests may take to finish at shutdown. Default: `'25s'`. */
  shutdownTimeout?: Duration;
  /** Whether `run()` shuts down gracefully on SIGTERM and SIGINT. Default: true. */
  gracefulShutdown?: boolean;
  /** For `HttpKernel`. The others read only `prefix`, for links. */
  http?: HttpKernelOptions;
}

export interface KernelLogOptions {
  /** One JSON object a line. Default: true in production and staging. */
  json?: boolean;
  /** The least that is logged. Default: `LOG_LEVEL`, else `'log'`, and `'warn'` in a console. */
  level?: LogLevel;
  /** A logger of your own, in place of the kernel's. */
  logger?: LoggerService;
}
