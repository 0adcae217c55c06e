import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { FirstFrame, FrameStore } from '../../context/frame-store.js';
import { RequestStages } from '../../http/entry/request-stages.js';
import type { Feed } from './feed.js';
import { SocketExchange, type MessageOptions, type SocketConnection } from './socket-exchange.js';

/** One client's socket. Each of its messages has a context of its own, outside any unit of work. */
export class Connection implements SocketConnection {
  readonly authorization: string | undefined;

  /** `params` is what the client sent on connecting, so it may be anything. */
  constructor(
    private readonly frames: FrameStore,
    private readonly stages: RequestStages,
    readonly handshake: IncomingMessage,
    params: unknown,
  ) {
    this.authorization = authorizationIn(params);
  }

  run<T>(options: MessageOptions, work: () => T | Promise<T>): Promise<T> {
    return this.enter(options, async () => {
      const pending = this.runStages();
      if (pending) await pending;
      return work();
    });
  }

  /** Runs `work` in a new context at once. It must call `runStages`. */
  enter<T>(options: MessageOptions, work: () => T): T {
    return this.frames.run(new FirstFrame({}, new SocketExchange(this, options)), work);
  }

  /** Makes no promise unless a stage does, so that messages begin in the order they came. */
  runStages(): Promise<void> | undefined {
    const exchange = this.frames.getStore()?.scope?.http;
    if (!exchange) return undefined;
    let settle: ((error: unknown) => void) | undefined;
    let outcome: { error: unknown } | undefined;
    this.stages.run(exchange, (error) => (settle ? settle(error) : (outcome = { error })));
    if (outcome && !outcome.error) return undefined;
    return new Promise((resolve, reject) => {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it came
      settle = (error) => (error ? reject(error) : resolve());
      if (outcome) settle(outcome.error);
    });
  }

  async renew(feed: Feed): Promise<void> {
    const { scope, locale } = this.frames.getStore() ?? {};
    if (!scope || !locale) return;
    const { value } = locale;
    scope.http = new SocketExchange(this, { feed, isRecheck: true });
    await this.runStages();
    locale.value = value;
  }
}

@Injectable()
export class Connections {
  constructor(
    private readonly frames: FrameStore,
    private readonly stages: RequestStages,
  ) {}

  open(handshake: IncomingMessage, params?: unknown): Connection {
    return new Connection(this.frames, this.stages, handshake, params);
  }
}

function authorizationIn(params: unknown): string | undefined {
  const { authorization, Authorization, token } = Object(params) as Record<string, unknown>;
  const header = authorization ?? Authorization;
  if (typeof header === 'string') return header;
  if (typeof token !== 'string' || token === '') return undefined;
  return /^Bearer /i.test(token) ? token : `Bearer ${token}`;
}
