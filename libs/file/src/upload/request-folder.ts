import type { HttpExchange } from 'nestjs-rookery/core';
import type { TemporaryFolders } from '../storage/temporary-folders.js';

/** The folder of one request's uploads. It goes when the request has ended and nobody holds it. */
export class RequestFolder {
  #holders = 0;
  #requestEnded = false;

  constructor(
    readonly path: string,
    private readonly folders: TemporaryFolders,
  ) {}

  get requestEnded(): boolean {
    return this.#requestEnded;
  }

  /** Keeps the folder until the returned function is called. */
  hold(): () => void {
    this.#holders++;
    return () => {
      if (--this.#holders === 0) void this.folders.remove(this.path);
    };
  }

  holdUntilEndOf({ request: { socket }, response }: HttpExchange): void {
    const release = this.hold();
    const end = (): void => {
      if (this.#requestEnded) return;
      this.#requestEnded = true;
      socket.off('close', end);
      release();
    };
    // A pipelined response that waits for its turn is not told that the connection has gone.
    socket.once('close', end);
    response.once('close', end);
    if (socket.destroyed || response.destroyed) end();
  }
}
