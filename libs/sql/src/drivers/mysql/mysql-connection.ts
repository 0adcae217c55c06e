import { connect, type Socket } from 'node:net';
import { DatabaseUnavailableError } from '../../errors.js';
import type { MysqlClient, OpenClient } from './mysql-client.js';
import type { MysqlConfig } from './mysql-config.js';
import { endsSession } from './mysql-errors.js';
import type { QueryKiller } from './query-killer.js';
import { prepareSession, type SessionFacts } from './session-setup.js';

/** How long a server has to stop a statement, or to say goodbye, before its socket is closed. */
const GRACE_MS = 1000;
/** A kill that overtakes its statement does nothing, so it is repeated. */
const KILL_INTERVAL_MS = 250;
/** Lets a connector that keeps the same deadline give its own reason. */
const CONNECT_MARGIN_MS = 100;

/** One session on the server. Its statements end at their deadline, on the server too. */
export class MysqlConnection<Native = unknown> {
  client!: MysqlClient<Native>;
  facts!: SessionFacts;
  /** Whether its statements have no deadline. */
  isPatient = false;
  #socket: Socket | undefined;
  #isLost = false;
  #stopStatement: ((reason: string) => void) | undefined;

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
  async run<T>(send: (client: MysqlClient<Native>) => Promise<T>): Promise<T> {
    const { queryTimeoutMs, label } = this.config;
    const timers: NodeJS.Timeout[] = [];
    let stoppedFor: string | undefined;
    let killing: Promise<void> | undefined;
    let givenUp: Promise<void> | undefined;
    let giveUp!: (error: Error) => void;
    const stop = (this.#stopStatement = (reason) => {
      if (stoppedFor) return;
      stoppedFor = reason;
      const { serverId, connectionId } = this.facts;
      const kill = (): void => {
        killing ??= this.killer?.kill(serverId, connectionId).then(() => (killing = undefined));
      };
      kill();
      timers.push(setInterval(kill, KILL_INTERVAL_MS));
      givenUp = new Promise((resolve) => {
        const end = (): void => {
          this.#destroy();
          giveUp(new Error(reason));
          resolve();
        };
        timers.push(setTimeout(end, GRACE_MS));
      });
    });
    const late = `a statement took longer than ${queryTimeoutMs} ms, and was stopped.`;
    if (!this.isPatient) timers.push(setTimeout(stop, queryTimeoutMs, late));
    try {
      return await new Promise<T>((resolve, reject) => {
        giveUp = reject;
        send(this.client).then(resolve, reject);
      });
    } catch (error) {
      if (endsSession(error)) this.#isLost = true;
      if (stoppedFor) throw new DatabaseUnavailableError(label, new Error(stoppedFor));
      throw this.#isLost ? new DatabaseUnavailableError(label, error) : error;
    } finally {
      this.#stopStatement = undefined;
      // A kill that is still on its way would hit the next statement.
      if (killing) await Promise.race([killing, givenUp]);
      timers.forEach(clearTimeout);
    }
  }

  /** Stops the statement under way, if there is one. */
  interrupt(reason = 'a statement was stopped, because its transaction had ended.'): void {
    this.#stopStatement?.(reason);
  }

  async close(): Promise<void> {
    this.#isLost = true;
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
  }

  #destroy(): void {
    this.#isLost = true;
    this.#socket?.destroy(new Error('The connection was given up.'));
  }
}
