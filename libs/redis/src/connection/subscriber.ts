import type { Redis } from 'ioredis';
import type { Duration } from 'nestjs-rookery/core';
import { withDeadline } from '#core';
import { reconnectDelay } from './client-factory.js';
import { Readiness } from './readiness.js';

/** What `RedisConnection.listen` calls. */
export interface RedisChannelListener {
  /** A rejection or a throw is logged, and stops nothing. */
  message(message: string): unknown;
  /** The connection is lost, and with it the messages sent until it is back. */
  interrupted?(): unknown;
}

interface Channel {
  readonly listeners: Set<RedisChannelListener>;
  readonly readiness: Readiness;
  isActive: boolean;
}

interface SubscriberParts {
  /** A socket that has not connected yet, and that does not reconnect by itself. */
  readonly createSocket: () => Redis;
  readonly timeout: number;
  /** Runs a listener's function. */
  readonly call: (listener: () => unknown) => void;
  readonly report: (error: unknown) => void;
}

/**
 * The one socket that carries a connection's subscriptions. It reconnects by itself, since
 * ioredis does so without saying when a cluster's messages were lost or are flowing again.
 */
export class Subscriber {
  readonly #channels = new Map<string, Channel>();
  #socket: Redis | undefined;
  /** The next heartbeat, or the next attempt to connect. */
  #timer: NodeJS.Timeout | undefined;
  #failures = 0;

  constructor(private readonly parts: SubscriberParts) {}

  isActive(name: string): boolean {
    return this.#channels.get(name)?.isActive ?? false;
  }

  async becomesActive(name: string, timeout: Duration): Promise<boolean> {
    const channel = this.#channels.get(name);
    return channel !== undefined && (channel.isActive || (await channel.readiness.wait(timeout)));
  }

  add(name: string, listener: RedisChannelListener): void {
    const known = this.#channels.get(name);
    if (known) {
      known.listeners.add(listener);
      return;
    }
    const channel = { listeners: new Set([listener]), readiness: new Readiness(), isActive: false };
    this.#channels.set(name, channel);
    if (this.#socket?.status === 'ready') this.#subscribe(this.#socket, name, channel);
    else if (!this.#socket && !this.#timer) this.#connect();
  }

  async remove(name: string, listener: RedisChannelListener): Promise<void> {
    const channel = this.#channels.get(name);
    if (!channel?.listeners.delete(listener) || channel.listeners.size > 0) return;
    this.#channels.delete(name);
    channel.readiness.settle(false);
    if (this.#channels.size === 0) this.#hangUp();
    else await this.#socket?.unsubscribe(name).catch(() => undefined);
  }

  close(): void {
    for (const { readiness } of this.#channels.values()) readiness.settle(false);
    this.#channels.clear();
    this.#hangUp();
  }

  #connect(): void {
    const socket = (this.#socket = this.parts.createSocket());
    // The main connection has the same troubles, and reports them.
    socket.on('error', () => undefined);
    socket.on('close', () => this.#lose(socket));
    socket.on('message', (name: string, message: string) => {
      for (const listener of this.#channels.get(name)?.listeners ?? []) {
        this.parts.call(() => listener.message(message));
      }
    });
    socket.on('ready', () => {
      if (socket !== this.#socket) return;
      for (const [name, channel] of this.#channels) this.#subscribe(socket, name, channel);
      this.#beat(socket);
    });
    socket.connect().catch(() => this.#lose(socket));
  }

  #subscribe(socket: Redis, name: string, channel: Channel): void {
    socket.subscribe(name).then(
      () => {
        if (socket !== this.#socket) return;
        this.#failures = 0;
        channel.isActive = true;
        channel.readiness.settle(true);
      },
      (error: unknown) => {
        if (socket !== this.#socket) return;
        this.parts.report(error);
        // A channel that the user may not read is no reason to interrupt the others.
        if (!String(error).includes('NOPERM')) this.#lose(socket);
      },
    );
  }

  // A subscriber only listens, so nothing else would tell a dead socket from a quiet channel.
  #beat(socket: Redis): void {
    const { timeout } = this.parts;
    this.#timer = setTimeout(() => {
      withDeadline(socket.ping(), timeout, () => new Error('No answer.')).then(
        () => socket === this.#socket && this.#beat(socket),
        () => this.#lose(socket),
      );
    }, timeout / 2);
  }

  #lose(socket: Redis): void {
    if (socket !== this.#socket) return;
    this.#hangUp();
    const wait = reconnectDelay(++this.#failures);
    this.#timer = setTimeout(() => this.#connect(), wait);
    for (const channel of this.#channels.values()) {
      if (!channel.isActive) continue;
      channel.isActive = false;
      for (const listener of channel.listeners) this.parts.call(() => listener.interrupted?.());
    }
  }

  #hangUp(): void {
    const socket = this.#socket;
    clearTimeout(this.#timer);
    this.#socket = this.#timer = undefined;
    if (socket && socket.status !== 'end') socket.disconnect();
  }
}
