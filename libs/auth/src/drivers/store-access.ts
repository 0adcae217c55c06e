import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import { OptionsError, RookeryError } from 'nestjs-rookery/core';
import { isDevelopmentOrTesting, providesConnection, Runtime, withDeadline } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { AuthUsageError, StoreUnavailableError } from '../errors.js';
import { Users } from '../users/users.js';
import type { Backend, DatabaseBackend } from './backend.js';
import type { FeatureStore, StoreHandle } from './feature-store.js';
import { memoryBackend } from './memory-stores.js';
import type { AuthStores } from './stores.js';

/** Chooses the stores, and gives every call to one a deadline and the same error. */
@Injectable()
export class StoreAccess implements OnModuleInit {
  #stores: AuthStores | undefined;
  #opening: Promise<AuthStores> | undefined;
  #finding: Promise<{ database?: DatabaseBackend; redis?: Backend }> | undefined;

  constructor(
    private readonly settings: AuthSettings,
    private readonly runtime: Runtime,
    private readonly module: ModuleRef,
    private readonly modules: ModulesContainer,
    private readonly users: Users,
  ) {}

  async onModuleInit(): Promise<void> {
    try {
      await this.open();
    } catch (error) {
      // Such an app need not have our tables. Whatever does use a store gets this error.
      const isOptional = this.users.comeOnlyFromRequests && !this.settings.store;
      if (!isOptional || !(error instanceof OptionsError)) throw error;
    }
  }

  /** Another module's `onModuleInit` may come before ours, and need a store. */
  open(): Promise<AuthStores> {
    return (this.#opening ??= this.#choose().then((stores) => (this.#stores = stores)));
  }

  use<Name extends keyof AuthStores, T>(
    name: Name,
    call: (store: AuthStores[Name], now: number) => Promise<T>,
  ): Promise<T> {
    if (this.#stores) return this.#call(name, this.#stores[name], call);
    return this.open().then((stores) => this.#call(name, stores[name], call));
  }

  /** The store of an optional feature: in the database if there is one, else Redis, else memory. */
  feature<Store>(feature: FeatureStore<Store>): StoreHandle<Store> {
    let opening: Promise<Store> | undefined;
    const open = (): Promise<Store> => (opening ??= this.#openFeature(feature));
    return { open, use: async (call) => this.#call(feature.name, await open(), call) };
  }

  async #call<Store, T>(
    name: string,
    store: Store,
    call: (store: Store, now: number) => Promise<T>,
  ): Promise<T> {
    const ms = this.settings.storeTimeoutMs;
    try {
      const late = (): Error => new Error(`It gave no answer within ${ms} ms.`);
      return await withDeadline(call(store, this.runtime.clock.now()), ms, late);
    } catch (error) {
      throw isCallersOwn(error) ? error : new StoreUnavailableError(name, error);
    }
  }

  async #choose(): Promise<AuthStores> {
    const { store, stores: own } = this.settings;
    const { database, redis } = await (this.#finding ??= this.#findBackends());
    const isChosen = store === 'database';
    const backend =
      redis ?? (isChosen || database?.takesSessions ? database : undefined) ?? memoryBackend;
    const usesMemory = backend === memoryBackend && !(own.sessions && own.throttle && own.tokens);
    if (usesMemory) this.#warnOfMemory('Sessions, tokens and failed logins', true);
    const sessions = own.sessions ?? backend.sessions();
    this.runtime.health.add({
      name: 'sessions',
      driver: own.sessions ? "the app's own store" : backend.label,
      check: () => this.use('sessions', (checked, now) => checked.find('health', now)),
    });
    return {
      sessions,
      throttle: own.throttle ?? backend.throttle(),
      tokens: own.tokens ?? (database?.takesTokens ? database : backend).tokens(),
    };
  }

  async #openFeature<Store>(feature: FeatureStore<Store>): Promise<Store> {
    if (feature.own) return feature.own;
    const { database, redis } = await (this.#finding ??= this.#findBackends());
    const shared = database?.feature(feature) ?? redis?.feature(feature);
    if (!shared) this.#warnOfMemory(`The ${feature.name}`, feature.redis !== undefined);
    return shared ?? feature.memory();
  }

  async #findBackends(): Promise<{ database?: DatabaseBackend; redis?: Backend }> {
    const { store } = this.settings;
    const database = store === 'memory' ? undefined : await this.#database();
    const redis = store === 'memory' || store === 'database' ? undefined : await this.#redis();
    if ((store === 'database' && !database) || (store === 'redis' && !redis)) {
      const needed = store === 'redis' ? 'RedisModule with a URL' : 'DatabaseModule or SqlModule';
      const problem = `option 'store' is '${store}', which needs ${needed}.`;
      throw new OptionsError('AuthModule', problem, 'store');
    }
    return { database, redis };
  }

  #warnOfMemory(what: string, fitsRedis: boolean): void {
    const { environment } = this.runtime;
    if (this.settings.store === 'memory' || isDevelopmentOrTesting(environment.name)) return;
    new Logger('AuthModule').warn(
      `${what} are kept in memory: a restart loses them, and other instances do not see them. ` +
        `Import DatabaseModule or SqlModule${fitsRedis ? ' or RedisModule' : ''}, or set store: 'memory'.`,
    );
  }

  async #database(): Promise<DatabaseBackend | undefined> {
    if (!providesConnection(this.modules, 'sql')) return undefined;
    const { openDatabase } = await import('./database/database-stores.js');
    return openDatabase(this.module, this.runtime);
  }

  async #redis(): Promise<Backend | undefined> {
    if (!providesConnection(this.modules, 'redis')) return undefined;
    const { openRedis } = await import('./redis/redis-stores.js');
    return openRedis(this.module, this.settings.redis, this.runtime);
  }
}

/** A set-up mistake, or something about the caller's unit of work, which no outage explains. */
function isCallersOwn(error: unknown): boolean {
  if (error instanceof AuthUsageError) return true;
  return (
    error instanceof RookeryError && (error.kind === 'conflict' || error.code.startsWith('core.'))
  );
}
