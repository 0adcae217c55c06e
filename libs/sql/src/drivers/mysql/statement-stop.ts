/** How long a server has to stop a statement, or to say goodbye, before its socket is closed. */
export const GRACE_MS = 1000;
/** A kill that overtakes its statement does nothing, so it is repeated. */
const KILL_INTERVAL_MS = 250;

/** The effort to stop one statement: it kills until the statement ends, or gives the server up. */
export class StatementStop {
  readonly #timers: NodeJS.Timeout[] = [];
  readonly #givenUp: Promise<void>;
  #killing: Promise<unknown> | undefined;

  constructor(
    readonly reason: string,
    kill: () => Promise<void> | undefined,
    giveUp: () => void,
  ) {
    const killOnce = (): void => {
      this.#killing ??= kill()?.then(() => (this.#killing = undefined));
    };
    killOnce();
    this.#timers.push(setInterval(killOnce, KILL_INTERVAL_MS));
    this.#givenUp = new Promise<void>((resolve) => {
      this.#timers.push(setTimeout(resolve, GRACE_MS));
    }).then(giveUp);
  }

  /** Waits for a kill that is still on its way, which would hit the next statement. */
  async finish(): Promise<void> {
    clearInterval(this.#timers[0]);
    await Promise.race([this.#killing, this.#givenUp]);
    clearTimeout(this.#timers[1]);
  }
}
