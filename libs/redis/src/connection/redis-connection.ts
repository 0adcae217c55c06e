import { Logger } from '@nestjs/common';
import type { Duration } from 'nestjs-rookery/core';
import { errorMessage, errorStack, withDeadline, type Runtime } from '#core';
import { publishState } from '../diagnostics.js';
import { RedisRefusedError, RedisUnavailableError } from '../errors.js';
import type { RedisSettings } from '../redis.settings.js';
import type { ClientFactory, RedisClient } from './client-factory.js';
import { KeyScanner } from './key-scanner.js';
import { Readiness } from './readiness.js';
import { isCrossSlot, isRefusal } from './replies.js';
import { Subscriber, type RedisChannelListener } from './subscriber.js';

export interface RedisSubscription {
  /** Whether messages are arriving. It comes back by itself after a lost connection. */
  readonly isActive: boolean;
  /** Rejects unless the server has confirmed it within `timeout`. Default: the connection's. */
  whenActive(timeout?: Duration): Promise<void>;
  /** Ends this subscription. Others to the same channel go on. */
  unsubscribe(): Promise<void>;
}

/** The keys under which `RedisConnections` starts and ends a connection. */
export const OPEN = Symbol('open');
export const CLOSE = Symbol('close');

/** One named connection, which reconnects for as long as the app runs. */
export class RedisConnection {
  /** `default`, or its key under `connections`. */
  readonly name: string;
  /** Such as `Redis at cache:6379`. */
  readonly description: string;
  readonly #logger = new Logger('Redis');
  readonly #readiness = new Readiness();
  readonly #client: RedisClient;
  readonly #factory: ClientFactory;
  readonly #subscriber: Subscriber;
  readonly #scanner: KeyScanner;
  readonly #singleSlotCommands = new Set<string>();
  readonly #settings: RedisSettings;
  readonly #runtime: Runtime;
  /** The first error since it last worked. */
  #problem: string | undefined;
  #isClosed = false;

  constructor(settings: RedisSettings, factory: ClientFactory, runtime: Runtime) {
    this.name = settings.name;
    this.description = settings.address.description;
    this.#settings = settings;
    this.#runtime = runtime;
    this.#factory = factory;
    this.#client = factory.client();
    this.#client.on('error', (error: unknown) => this.#noteProblem(error));
    this.#client.on('ready', () => this.#noteReady());
    this.#scanner = new KeyScanner(this.#client, this.description);
    this.#subscriber = new Subscriber({
      createSocket: () => factory.subscriber(this.#client),
      timeout: settings.timeout,
      call: (listener) => void this.#callListener(listener),
      report: (error) => this.#logger.warn(`A subscription failed: ${errorMessage(error)}`),
    });
  }

  /** The ioredis client, for commands, pipelines and transactions. It is shared: never close it. */
  get client(): RedisClient {
    return this.#client;
  }

  /** Whether `client` is a `Cluster`. */
  get isCluster(): boolean {
    return this.#client.isCluster;
  }

  /** While it is not, commands fail at once. */
  get isReady(): boolean {
    // After a refused SELECT, ioredis 5 calls a socket ready that it has ended.
    const { status, stream } = this.#client as { status: string; stream?: { writable: boolean } };
    return status === 'ready' && stream?.writable !== false;
  }

  /** Rejects unless it is connected within `timeout`. Default: the connection's. */
  async whenReady(timeout: Duration = `${this.#settings.timeout}ms`): Promise<void> {
    if (this.isReady || (!this.#isClosed && (await this.#readiness.wait(timeout)))) return;
    throw this.#unavailable();
  }

  /** `MGET` that also works across a cluster's slots. It may overtake writes not yet awaited. */
  async getMany(keys: readonly string[]): Promise<(string | null)[]> {
    if (!this.isReady) throw this.#unavailable();
    if (keys.length === 0) return [];
    return this.acrossSlots<(string | null)[]>(
      'mget',
      () => this.sendBatch<string[]>('mget', keys),
      async () => (await Promise.all(keys.map((key) => this.#client.mget(key)))).flat(),
    );
  }

  /**
   * Sends a command that is a batch already. An automatic pipeline would only make it wait for the
   * one before.
   * @internal
   */
  sendBatch<T>(command: string, args: readonly string[]): Promise<T> {
    return this.#client.sendCommand(this.#factory.command(command, args)) as Promise<T>;
  }

  /**
   * Sends a command of several keys `together`, or `apart` if the server shards its keys. Behind
   * one address only a refusal shows that, and each service refuses other commands.
   * @internal
   */
  acrossSlots<T>(command: string, together: () => Promise<T>, apart: () => Promise<T>): Promise<T> {
    if (this.isCluster || this.#singleSlotCommands.has(command)) return apart();
    return together().catch((error: unknown) => {
      if (!isCrossSlot(error)) throw error;
      this.#singleSlotCommands.add(command);
      return apart();
    });
  }

  /** The keys that match a glob, in batches. Keys may repeat. It rejects rather than miss a shard. */
  async *scan(match: string): AsyncIterable<string[]> {
    await this.whenReady();
    yield* this.#scanner.scan(match);
  }

  /** Sends to the channel's subscribers. It waits up to the `timeout` for a lost connection. */
  async publish(channel: string, message: string): Promise<void> {
    await this.whenReady();
    await this.#client.publish(channel, message);
  }

  /** Resolves once the server has confirmed the subscription, and rejects if it does not. */
  async subscribe(
    channel: string,
    handler: (message: string) => unknown,
  ): Promise<RedisSubscription> {
    const subscription = this.listen(channel, { message: handler });
    try {
      await subscription.whenActive();
      return subscription;
    } catch (error) {
      await subscription.unsubscribe();
      throw error;
    }
  }

  /** Like `subscribe`, but returns at once, outlasts a server that is down, and tells of gaps. */
  listen(channel: string, listener: RedisChannelListener): RedisSubscription {
    if (this.#isClosed) throw this.#unavailable();
    const subscriber = this.#subscriber;
    let isWanted = true;
    // An object of its own, so that one listener can be subscribed twice and removed once.
    const own: RedisChannelListener = {
      message: (message) => listener.message(message),
      interrupted: () => listener.interrupted?.(),
    };
    this.#runtime.detached(() => subscriber.add(channel, own));
    return {
      get isActive() {
        return isWanted && subscriber.isActive(channel);
      },
      whenActive: async (timeout = `${this.#settings.timeout}ms`) => {
        if (!(await subscriber.becomesActive(channel, timeout))) throw this.#unavailable();
      },
      unsubscribe: () => {
        isWanted = false;
        return subscriber.remove(channel, own);
      },
    };
  }

  /** Waits for the first attempt. A server that is down does not stop the boot; a refusal does. */
  async [OPEN](): Promise<void> {
    const late = (): Error => new Error('It did not answer in time.');
    const attempt = this.#runtime.detached(() => this.#client.connect());
    let refusal: string | undefined;
    const watch = (error: unknown): void => {
      const cause = (error as { lastNodeError?: unknown }).lastNodeError ?? error;
      if (isRefusal(cause)) refusal = errorMessage(cause);
    };
    this.#client.on('error', watch);
    await withDeadline(attempt, this.#settings.connectTimeout, late).catch((error: unknown) =>
      this.#noteProblem(error),
    );
    this.#client.off('error', watch);
    if (refusal !== undefined) throw new RedisRefusedError(this.description, refusal);
  }

  async [CLOSE](): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#readiness.settle(false);
    this.#subscriber.close();
    if (this.isReady) {
      // PING queues behind the commands that are under way, which QUIT would overtake.
      const late = (): Error => new Error('No answer.');
      const wait = Math.min(this.#settings.timeout, 2000);
      await withDeadline(this.#client.ping(), wait, late).catch(() => undefined);
    }
    this.#client.disconnect();
  }

  #unavailable(): RedisUnavailableError {
    const reason = this.#isClosed
      ? 'It has been closed.'
      : (this.#problem ?? 'It does not answer.');
    return new RedisUnavailableError(this.description, reason);
  }

  // Only the message: an ioredis error carries its command, which may hold the password.
  #noteProblem(error: unknown): void {
    if (this.#problem !== undefined || this.#isClosed) return;
    this.#problem = errorMessage(error);
    this.#logger.warn(
      `${this.description} is not connected, and will be tried again: ${this.#problem}`,
    );
    publishState({ connection: this.name, type: 'lost' });
  }

  #noteReady(): void {
    if (!this.isReady) return;
    if (this.#problem !== undefined) this.#logger.log(`${this.description} is connected again.`);
    this.#problem = undefined;
    this.#readiness.settle(true);
    publishState({ connection: this.name, type: 'ready' });
  }

  async #callListener(listener: () => unknown): Promise<void> {
    try {
      await this.#runtime.shutdown.track(Promise.resolve(this.#runtime.context.run({}, listener)));
    } catch (error) {
      this.#logger.error(`A subscriber failed: ${errorMessage(error)}`, errorStack(error));
    }
  }
}
