import { hostname } from 'node:os';
import type { ChannelModel, ConfirmChannel, connect } from 'amqplib';
import type { Secret } from 'nestjs-rookery/core';
import { MAX_TIMER_MS, withDeadline } from '#core';
import { explainFailure } from './connect-failure.js';

export interface BrokerSettings {
  readonly connect: typeof connect;
  readonly url: Secret;
  readonly timeoutMs: number;
  readonly tls: { ca?: string; cert?: string; key?: Secret };
}

/** One connection to the broker. It is dropped as soon as the broker misses a deadline. */
export class BrokerSession {
  /** Why the broker has stopped reading from publishers, while it has. */
  blockedFor: string | undefined;
  readonly closed: Promise<void>;
  #isClosing = false;

  private constructor(
    private readonly connection: ChannelModel,
    private readonly socket: AbortController,
    private readonly timeoutMs: number,
  ) {
    connection.on('blocked', (reason) => (this.blockedFor = reason));
    connection.on('unblocked', () => (this.blockedFor = undefined));
    // Every error is followed by 'close', and fails the commands that were under way.
    connection.on('error', () => undefined);
    this.closed = new Promise((resolve) => {
      connection.on('close', () => {
        this.blockedFor = undefined;
        // amqplib only half-closes the socket, which a silent peer would then keep open.
        socket.abort();
        resolve();
      });
    });
  }

  /** Aborting `socket` destroys the socket at any stage. */
  static async open(
    { connect, url, timeoutMs, tls }: BrokerSettings,
    purpose: string,
    socket: AbortController,
  ): Promise<BrokerSession> {
    const address = new URL(url.reveal());
    if (!address.searchParams.has('heartbeat')) address.searchParams.set('heartbeat', '10');
    // amqplib asks for 4 KB before 0.10.7, which cannot hold large headers and RabbitMQ 4.1 refuses.
    if (!address.searchParams.has('frameMax')) address.searchParams.set('frameMax', '131072');
    const options = {
      ...tls,
      key: tls.key?.reveal(),
      noDelay: true,
      signal: socket.signal,
      clientProperties: { connection_name: `${purpose} on ${hostname()}` },
    };
    const connecting = connect(address.href, options).catch(async (error: unknown) => {
      throw await explainFailure(error, address, options);
    });
    try {
      const connection = await withDeadline(connecting, timeoutMs, () => noAnswer(timeoutMs));
      return new BrokerSession(connection, socket, timeoutMs);
    } catch (error) {
      socket.abort();
      throw error;
    }
  }

  /** Undefined for another product that speaks AMQP. */
  get version(): { major: number; minor: number } | undefined {
    const { product, version } = this.connection.connection.serverProperties;
    if (product !== 'RabbitMQ') return undefined;
    const [major = 0, minor = 0] = version.split('.').map(Number);
    return { major, minor };
  }

  async channel(): Promise<ConfirmChannel> {
    const channel = await this.answer(this.connection.createConfirmChannel());
    return channel.on('error', () => undefined);
  }

  /** Runs a command on a channel of its own, since a refusal closes the channel. */
  async ask<T>(command: (channel: ConfirmChannel) => Promise<T>): Promise<T> {
    const channel = await this.channel();
    const result = await this.answer(command(channel));
    await this.release(channel);
    return result;
  }

  /** Awaits a command under the deadline. */
  async answer<T>(command: Promise<T>): Promise<T> {
    const late = Symbol('late');
    for (;;) {
      let timer: NodeJS.Timeout | undefined;
      const deadline = new Promise<typeof late>((resolve) => {
        timer = setTimeout(resolve, Math.min(this.timeoutMs, MAX_TIMER_MS), late);
      });
      const result = await Promise.race([command, deadline]).finally(() => clearTimeout(timer));
      if (result !== late) return result;
      // A broker that is short of memory answers once it has room. Sending again would add copies.
      if (this.blockedFor !== undefined && !this.#isClosing) continue;
      this.socket.abort();
      throw noAnswer(this.timeoutMs);
    }
  }

  /** Closes a channel, which sends its pending acknowledgements first. It never rejects. */
  async release(channel: ConfirmChannel): Promise<void> {
    await this.answer(channel.close()).catch(() => undefined);
  }

  async close(): Promise<void> {
    this.#isClosing = true;
    await this.answer(this.connection.close()).catch(() => undefined);
    this.socket.abort();
  }
}

function noAnswer(ms: number): Error {
  return new Error(`RabbitMQ did not answer within ${ms}ms.`);
}
