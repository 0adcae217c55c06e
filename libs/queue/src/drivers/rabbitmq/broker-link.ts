import { BrokerSession, type BrokerSettings } from './broker-session.js';

/** Callers within this time share one failure, so that an outage causes no storm of connects. */
const FAILURE_LIFE_MS = 200;

/** A connection that is opened when it is needed, and again after it was lost. */
export class BrokerLink {
  #session: Promise<BrokerSession> | undefined;
  #connecting: AbortController | undefined;
  #isClosed = false;

  constructor(
    private readonly settings: BrokerSettings,
    private readonly purpose: string,
    private readonly detached: <T>(work: () => T) => T,
  ) {}

  session(): Promise<BrokerSession> {
    if (this.#isClosed) return Promise.reject(new Error('The app has closed.'));
    return (this.#session ??= this.detached(() => this.#open()));
  }

  /** Rejects unless the broker answers now. */
  async check(): Promise<void> {
    const session = await this.session();
    if (session.blockedFor !== undefined) {
      throw new Error(`RabbitMQ blocks publishers: ${session.blockedFor}`);
    }
    await session.release(await session.channel());
  }

  /** Fails a connect that is under way, which would otherwise hold up the shutdown. */
  interrupt(): void {
    this.#connecting?.abort();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.interrupt();
    const session = await this.#session?.catch(() => undefined);
    await session?.close();
  }

  async #open(): Promise<BrokerSession> {
    const forget = (): void => (this.#session = undefined);
    this.#connecting = new AbortController();
    try {
      const session = await BrokerSession.open(this.settings, this.purpose, this.#connecting);
      void session.closed.then(forget);
      return session;
    } catch (error) {
      setTimeout(forget, FAILURE_LIFE_MS).unref();
      throw error;
    } finally {
      this.#connecting = undefined;
    }
  }
}
