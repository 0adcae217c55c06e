import { Logger, type INestApplicationContext, type InjectionToken } from '@nestjs/common';
import { loadConfig, type Configuration } from 'nestjs-rookery/config';
import { Environment, EventBus, HealthChecks, RequestContext } from 'nestjs-rookery/core';
import { debugVariable, isDebug, MAX_TIMER_MS } from '#core';
import { assemble } from './boot/assemble.js';
import { closeOnce } from './boot/close-once.js';
import { collectDebugInfo, PhaseTimer, type KernelDebugInfo } from './boot/debug-info.js';
import { Definitions, type DefinitionOptions } from './boot/definitions.js';
import { exitAfterFailedBoot } from './boot/failed-start.js';
import { createLogger, KernelLogger } from './boot/kernel-logger.js';
import { NEST_LAUNCHER, type BootPlan, type Launcher } from './boot/launcher.js';
import { reportFailure } from './boot/report-failure.js';
import { onStopSignal } from './boot/signals.js';
import { KernelStateError } from './errors.js';
import { KernelBooted, KernelTerminating } from './events.js';
import type { EnvironmentName, KernelOptions } from './kernel.options.js';
import { readEnvironmentName, readKernelSettings, type KernelSettings } from './kernel.settings.js';

type Variables = Record<string, string | undefined>;

/** Loads the configuration, boots Nest in a fixed order, and shuts it down. */
export abstract class Kernel<App extends INestApplicationContext = INestApplicationContext> {
  /** Logs under the context `Kernel`. */
  protected readonly logger = new Logger('Kernel');
  /** @internal */
  protected readonly kernelSettings: KernelSettings;
  /** @internal A console takes no jobs and keeps its standard output for the command. */
  protected readonly isConsole: boolean = false;
  readonly #options: KernelOptions;
  readonly #definitions: Definitions = new Definitions(this);
  readonly #callbacks: ((kernel: never) => unknown)[] = [];
  #isSealed = false;
  #startedAt: number | undefined;
  #configuration: Configuration | undefined;
  #timer: PhaseTimer | undefined;
  #booting: Promise<App> | undefined;
  #app: App | undefined;
  #starting: Promise<unknown> | undefined;
  #announced: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;
  #onTerminating: (() => void) | undefined;

  constructor(options: KernelOptions) {
    this.kernelSettings = readKernelSettings(new.target.name, options);
    this.#options = options;
  }

  // Static, since an app's own kernel may well have a member such as `startedAt`.
  /** When a kernel's boot began, in every environment. Undefined before that. */
  static startTimeOf(kernel: Kernel): Date | undefined {
    return kernel.#startedAt === undefined ? undefined : new Date(kernel.#startedAt);
  }

  /** The config files and variables. It can be read before the boot, which loads them afresh. */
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

  /** Builds and initialises the app, once, without listening. */
  boot(): Promise<App> {
    return this.bootWith(NEST_LAUNCHER);
  }

  /** @internal For the test kit, which builds the app its own way. */
  bootWith(launcher: Launcher): Promise<App> {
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
  getDebugInfo(): KernelDebugInfo {
    return this.#timer && this.#app ? collectDebugInfo(this.#app, this.#timer, this) : {};
  }

  /** Whether `KernelTerminating` has been emitted. */
  protected get isTerminating(): boolean {
    return this.#announced !== undefined;
  }

  /** @internal What a kind of kernel adds to the boot. */
  protected planBoot(plan: BootPlan): BootPlan | Promise<BootPlan> {
    return plan;
  }

  /** Finishes the work that needs the app's providers to be intact. */
  protected drain(): Promise<void> {
    return Promise.resolve();
  }

  /** Boots, logs the lines that `start` returns, and stays up until a signal or `shutdown()`. */
  protected async serve(start: () => Promise<string[]>): Promise<number> {
    const stopped = new Promise<void>((resolve) => (this.#onTerminating = resolve));
    const stop = (signal: string): void => void this.shutdown(signal).catch(() => undefined);
    const release = this.kernelSettings.gracefulShutdown ? onStopSignal(stop) : undefined;
    // A signal listener alone does not keep Node running, and a worker may hold nothing else.
    const keepAlive = setInterval(() => undefined, MAX_TIMER_MS);
    const code = await this.execute(async (app) => {
      if (this.#stopping) return 0;
      const starting = start();
      this.#starting = starting.catch(() => undefined);
      const lines = await starting;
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
    this.#startedAt = Date.now();
    const startedAt = performance.now();
    this.#configuration = this.#load(launcher.variables);
    const environment = new Environment(this.#configuration);
    const logger = createLogger(this.#options, this.kernelSettings, environment, this.isConsole);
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

    const root = await assemble(this.#options.module, this.kernelSettings, {
      configuration: this.#configuration,
      providers: this.#definitions.providers(),
      prefix: this.kernelSettings.prefix,
      onDestroy: () => this.#onClosing(),
    });
    timer?.end('discovery');

    const plan = await this.planBoot({ root, configure: () => undefined });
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
    closeOnce(app);
    this.#app = app as App;
    await app.get(EventBus).emit(new KernelBooted(app));
    timer?.end('booted');
    return this.#app;
  }

  #load(variables?: Variables): Configuration {
    const { config } = this.#options;
    const env = variables ? { ...config?.env, ...variables } : (config?.env ?? process.env);
    const own = this.isConsole ? { ROOKERY_TAKE_WORK: 'false' } : {};
    return loadConfig({ ...config, env: { ...env, ...own } });
  }

  async #stop(booting: Promise<App>, signal: string | undefined): Promise<void> {
    const app = await booting.catch(() => undefined);
    if (!app) return;
    // A server that is closed on its way to listening would neither listen nor fail.
    await this.#starting;
    await this.#announce(signal);
    try {
      await this.drain();
    } finally {
      await app.close();
    }
  }

  // When the app's own close() came first, shutdown() joins it and does not run the hooks again.
  #onClosing(): Promise<void> | undefined {
    this.#stopping ??= this.#app?.close().catch(() => undefined);
    return this.#announce(undefined);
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
