import { Logger, type INestApplicationContext, type InjectionToken } from '@nestjs/common';
import { loadConfig, type Configuration } from 'nestjs-rookery/config';
import { Environment, EventBus, HealthChecks, RequestContext } from 'nestjs-rookery/core';
import { debugVariable, isDebug } from '#core';
import { assemble } from './boot/assemble.js';
import { collectDebugInfo, PhaseTimer, type DebugInfo } from './boot/debug-info.js';
import { Definitions, type DefinitionOptions } from './boot/definitions.js';
import { createLogger, KernelLogger } from './boot/kernel-logger.js';
import { NEST_LAUNCHER, type BootPlan, type Launcher } from './boot/launcher.js';
import { exitAfterFailedBoot, reportFailure } from './boot/report-failure.js';
import { onStopSignal } from './boot/signals.js';
import { KernelStateError } from './errors.js';
import { KernelBooted, KernelTerminating } from './events.js';
import { readEnvironmentName, readKernelOptions, type KernelSettings } from './kernel-settings.js';
import type { EnvironmentName, KernelOptions } from './kernel.options.js';

type Variables = Record<string, string | undefined>;

/** Loads the configuration, boots Nest in a fixed order, and shuts it down. */
export abstract class Kernel<App extends INestApplicationContext = INestApplicationContext> {
  protected readonly settings: KernelSettings;
  protected readonly logger = new Logger('Kernel');
  readonly #definitions: Definitions = new Definitions([...new Set([Kernel, this.constructor])]);
  readonly #callbacks: ((kernel: never) => unknown)[] = [];
  #isSealed = false;
  #configuration: Configuration | undefined;
  #timer: PhaseTimer | undefined;
  #booting: Promise<App> | undefined;
  #app: App | undefined;
  #announced: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;
  #onTerminating: (() => void) | undefined;

  constructor(protected readonly options: KernelOptions) {
    this.settings = readKernelOptions(new.target.name, options);
  }

  get configuration(): Configuration {
    return (this.#configuration ??= this.#load());
  }

  /** From `APP_ENV`, else `NODE_ENV`, else production. */
  get environment(): EnvironmentName {
    return readEnvironmentName(new Environment(this.configuration));
  }

  /** True in development unless `APP_DEBUG` is false, and false everywhere else. */
  get debug(): boolean {
    return isDebug(new Environment(this.configuration));
  }

  /** The Nest application. Throws before the boot has finished. */
  get app(): App {
    if (this.#app) return this.#app;
    throw new KernelStateError('there is no app yet. Await boot() first.');
  }

  /** Adds a provider that every module can inject. It replaces an earlier one with this id. */
  addDefinition(
    id: InjectionToken,
    factory: (...injected: never[]) => unknown,
    options?: DefinitionOptions,
  ): this {
    this.#assertOpen('addDefinition');
    this.#definitions.add(id, factory, options);
    return this;
  }

  /** Runs after the configuration is loaded and before Nest is. It may add more callbacks. */
  onBooting(callback: (kernel: this) => unknown): this {
    this.#assertOpen('onBooting');
    this.#callbacks.push(callback);
    return this;
  }

  /** Builds and initialises the app, once. The test kit passes a launcher of its own. */
  boot(launcher: Launcher = NEST_LAUNCHER): Promise<App> {
    return (this.#booting ??= this.#boot(launcher).finally(() => (this.#isSealed = true)));
  }

  /** Does this kernel's work, shuts down, and returns the exit code. It never rejects. */
  abstract run(): Promise<number>;

  /** Lets running work finish, then closes the app. */
  shutdown(signal?: string): Promise<void> {
    if (!this.#booting) return Promise.resolve();
    return (this.#stopping ??= this.#stop(this.#booting, signal));
  }

  /** Boot times and what `Debuggable` providers report. Empty outside debug. */
  getDebugInfo(): DebugInfo {
    return this.#timer && this.#app ? collectDebugInfo(this.#app, this.#timer, this) : {};
  }

  /** Whether `KernelTerminating` has been emitted. */
  protected get isTerminating(): boolean {
    return this.#announced !== undefined;
  }

  /** A console takes no jobs and keeps its standard output for the command. */
  protected readonly isConsole: boolean = false;

  /** What a kind of kernel adds to the boot. */
  protected plan(plan: BootPlan): BootPlan | Promise<BootPlan> {
    return plan;
  }

  /** Finishes the work that needs the app's providers to be intact. */
  protected drain(): Promise<void> {
    return Promise.resolve();
  }

  /** Boots, calls `start`, and stays up until a signal or `shutdown()`. */
  protected async serve(start: () => Promise<string[]>): Promise<number> {
    const stopped = new Promise<void>((resolve) => (this.#onTerminating = resolve));
    const stop = (signal: string): void => void this.shutdown(signal).catch(() => undefined);
    const release = this.settings.gracefulShutdown ? onStopSignal(stop) : undefined;
    // A signal listener alone does not keep Node running, and a worker may hold nothing else.
    const keepAlive = setInterval(() => undefined, 2 ** 30);
    const code = await this.execute(async (app) => {
      if (this.#stopping) return 0;
      const lines = await start();
      const drivers = app.get(HealthChecks).list();
      for (const line of [...lines, ...drivers.map((it) => `${it.name}: ${it.driver}`)]) {
        this.logger.log(line);
      }
      await stopped;
      return 0;
    });
    clearInterval(keepAlive);
    release?.();
    return code;
  }

  /** Boots, does `work` and shuts down. Any failure is reported and becomes exit code 1. */
  protected async execute(work: (app: App) => Promise<number>): Promise<number> {
    const fail = (error: unknown): number => {
      reportFailure(error, this.logger);
      return 1;
    };
    const code = await this.boot().then(work).catch(fail);
    if (!this.#app) exitAfterFailedBoot();
    return this.shutdown().then(() => code, fail);
  }

  async #boot(launcher: Launcher): Promise<App> {
    const startedAt = performance.now();
    this.#configuration = this.#load(launcher.variables);
    const environment = new Environment(this.#configuration);
    const logger = createLogger(this.options, this.settings, environment, this.isConsole);
    if (logger && launcher === NEST_LAUNCHER) Logger.overrideLogger(logger);
    readEnvironmentName(environment);
    if (debugVariable(environment) && !this.debug) {
      this.logger.warn(`APP_DEBUG is ignored in ${this.environment}: it is for development only.`);
    }
    environment.appSecret();
    const timer = (this.#timer = this.debug ? new PhaseTimer(startedAt) : undefined);
    timer?.end('configuration');

    // The iterator also reaches the callbacks that these add.
    for (const callback of this.#callbacks) await callback(this as never);
    this.#isSealed = true;
    timer?.end('booting');

    const root = await assemble(this.options.module, this.settings.discovery, {
      configuration: this.#configuration,
      providers: this.#definitions.providers(this),
      prefix: this.options.http?.prefix,
      onDestroy: () => this.#announce(undefined),
    });
    timer?.end('discovery');

    const plan = await this.plan({ root, configure: () => undefined });
    const app = await launcher.launch({
      ...plan,
      configure: async (built) => {
        timer?.end('providers');
        if (logger instanceof KernelLogger) logger.requests = built.get(RequestContext);
        await plan.configure(built);
        timer?.end('setup');
      },
    });
    timer?.end('initialisation');
    this.#app = app as App;
    await app.get(EventBus).emit(new KernelBooted(app));
    timer?.end('booted');
    return this.#app;
  }

  #load(variables?: Variables): Configuration {
    const { config } = this.options;
    const env = variables ? { ...config?.env, ...variables } : (config?.env ?? process.env);
    const own = this.isConsole ? { ROOKERY_TAKE_WORK: 'false' } : {};
    return loadConfig({ ...config, env: { ...env, ...own } });
  }

  async #stop(booting: Promise<App>, signal: string | undefined): Promise<void> {
    const app = await booting.catch(() => undefined);
    if (!app) return;
    await this.#announce(signal);
    await this.drain();
    await app.close();
  }

  #announce(signal: string | undefined): Promise<void> | undefined {
    this.#announced ??= this.#app?.get(EventBus).emit(new KernelTerminating(signal));
    this.#onTerminating?.();
    return this.#announced;
  }

  #assertOpen(method: string): void {
    if (!this.#isSealed) return;
    throw new KernelStateError(
      `${method}() came after the boot. Call it before boot() or run(), or from onBooting().`,
    );
  }
}
