/**
 * What goes on sending after its guards have let the client in: a gateway's connection, or a
 * subscription.
 */
export class Feed {
  /** Each throws once the client may not go on. They run in order, in one message's context. */
  readonly checks: (() => unknown)[] = [];
  readonly #listeners: ((reason?: { error: unknown }) => void)[] = [];
  #hasEnded = false;
  #reason: { error: unknown } | undefined;

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  async check(): Promise<void> {
    for (const check of [...this.checks]) await check();
  }

  /** Calls back once, at once if it has ended. There is a reason if the client is to be cut off. */
  onEnd(listener: (reason?: { error: unknown }) => void): void {
    if (this.#hasEnded) listener(this.#reason);
    else this.#listeners.push(listener);
  }

  end(reason?: { error: unknown }): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#reason = reason;
    for (const listener of this.#listeners.splice(0)) listener(reason);
  }
}
