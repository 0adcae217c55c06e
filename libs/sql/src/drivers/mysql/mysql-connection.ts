import { connect, type Socket } from 'node:net';
import { DatabaseUnavailableError } from '../../errors.js';
import type { MysqlClient, OpenClient } from './mysql-client.js';
import type { MysqlConfig } from './mysql-config.js';
import { endsSession } from './mysql-errors.js';
import type { QueryKiller } from './query-killer.js';
import { prepareSession, type SessionFacts } from './session-setup.js';
import { GRACE_MS, StatementStop } from './statement-stop.js';

/** Lets a connector that keeps the same deadline give its own reason. */
const CONNECT_MARGIN_MS = 100;

interface Running {
  readonly fail: (error: unknown) => void;
  stop?: StatementStop;
}

/** One session on the server. Its statements end at their deadline, on the server too. */
export class MysqlConnection<Native = unknown> {
  client!: MysqlClient<Native>;
  facts!: SessionFacts;
  /** Whether its statements have no deadline. */
  isPatient = false;
  #socket: Socket | undefined;
  #isLost = false;
  #running: Running | undefined;
  /** One timer for all its statements, which is cheaper than one for each. */
  #deadline: NodeJS.Timeout | undefined;

  private constructor(
    readonly config: MysqlConfig,
    private readonly killer: QueryKiller | undefined,
  ) {}

  static async open<Native>(
    config: MysqlConfig,
    openClient: OpenClient<Native>,
    killer?: QueryKiller,
  ): Promise<MysqlConnection<Native>> {
    const connection = new MysqlConnection<Native>(config, killer);
    const opening = connection.#open(openClient);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      const reason = `it did not accept a connection in ${config.connectTimeoutMs} ms.`;
      timer = setTimeout(
        () => reject(new Error(reason)),
        config.connectTimeoutMs + CONNECT_MARGIN_MS,
      );
    });
    try {
      await Promise.race([opening, late]);
      return connection;
    } catch (error) {
      connection.#destroy();
      opening.then(() => connection.close()).catch(() => undefined);
      throw new DatabaseUnavailableError(config.label, error);
    } finally {
      clearTimeout(timer);
    }
  }

  get isLost(): boolean {
    return this.#isLost;
  }

  /** Settles only when the statement has ended on the server, or the server is given up. */
  run<T>(send: (client: MysqlClient<Native>) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const settle = <V>(finish: (value: V) => void, value: V): void => {
        if (this.#running === running) this.#running = undefined;
        if (running.stop) void running.stop.finish().then(() => finish(value));
        else finish(value);
      };
      const fail = (error: unknown): void => settle(reject, this.#explain(error, running));
      const running: Running = { fail };
      const sent = send(this.client);
      this.#running = running;
      this.#deadline?.refresh();
      sent.then((value) => settle(resolve, value), fail);
    });
  }

  /** Stops the statement under way, if there is one. */
  interrupt(reason = 'a statement was stopped, because its transaction had ended.'): void {
    const running = this.#running;
    if (!running) return;
    const { serverId, connectionId } = this.facts;
    const giveUp = (): void => {
      this.#destroy();
      running.fail(new Error(reason));
    };
    running.stop ??= new StatementStop(
      reason,
      () => this.killer?.kill(serverId, connectionId),
      giveUp,
    );
  }

  async close(): Promise<void> {
    this.#isLost = true;
    clearTimeout(this.#deadline);
    // A silent server never answers the goodbye, and its socket would keep the process alive.
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => (timer = setTimeout(resolve, GRACE_MS)));
    await Promise.race([this.client.end(), late]);
    clearTimeout(timer);
    this.#socket?.destroySoon();
  }

  async #open(openClient: OpenClient<Native>): Promise<void> {
    let isOpen = false;
    const onLost = (): void => void (this.#isLost ||= isOpen);
    const dial = (): Socket => (this.#socket = connect(this.config.address)).on('error', onLost);
    this.client = await openClient({ dial, onLost });
    isOpen = true;
    this.#socket?.on('close', onLost).on('end', onLost);
    try {
      this.facts = await prepareSession(this.client, this.config.queryTimeoutMs);
    } catch (error) {
      await this.close();
      throw error;
    }
    const { queryTimeoutMs } = this.config;
    const late = `a statement took longer than ${queryTimeoutMs} ms, and was stopped.`;
    this.#deadline = setTimeout(
      () => this.isPatient || this.interrupt(late),
      queryTimeoutMs,
    ).unref();
  }

  #explain(error: unknown, { stop }: Running): unknown {
    if (endsSession(error)) this.#isLost = true;
    if (!stop && !this.#isLost) return error;
    return new DatabaseUnavailableError(this.config.label, stop ? new Error(stop.reason) : error);
  }

  #destroy(): void {
    this.#isLost = true;
    this.#socket?.destroy(new Error('The connection was given up.'));
  }
}
