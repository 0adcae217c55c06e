import { createWriteStream, type WriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { Fingerprinter } from '../content/fingerprint.js';
import { ReceivedFile, type IncomingFile } from './incoming-file.js';

const FLUSH_EVERY_BYTES = 32 * 1024 ** 2;

/** Writes one upload to its temporary file, hashing it on the way. */
export class FileSpool {
  readonly #fingerprinter = new Fingerprinter();
  readonly #stream: WriteStream;
  readonly #closed: Promise<void>;
  #room: { ready: Promise<void>; grant: () => void } | undefined;
  #flushing: Promise<void> | undefined;
  #flushedAt = 0;
  #failure: Error | undefined;

  /** `flushEarly` flushes a large file while it arrives, so that storing it waits for little. */
  constructor(
    private readonly path: string,
    private readonly name: string,
    private readonly flushEarly: boolean,
    private readonly onError: (error: Error) => void,
  ) {
    const makeRoom = (): void => {
      this.#room?.grant();
      this.#room = undefined;
    };
    this.#stream = createWriteStream(path, { flags: 'wx', highWaterMark: 1024 ** 2 });
    // A stream that has been ended no longer drains, but closes.
    this.#stream.on('drain', makeRoom).on('close', makeRoom);
    this.#stream.on('error', (error) => this.#fail(error));
    this.#closed = new Promise((resolve) => this.#stream.once('close', () => resolve()));
  }

  get size(): number {
    return this.#fingerprinter.size;
  }

  /** Gives a promise when the disk lags, which resolves when it has caught up. */
  write(chunk: Buffer): Promise<void> | undefined {
    const hasRoom = this.#stream.write(chunk);
    this.#fingerprinter.update(chunk);
    if (this.flushEarly && this.size - this.#flushedAt >= FLUSH_EVERY_BYTES) {
      this.#flushing ??= this.#flush();
    }
    if (hasRoom) return undefined;
    if (!this.#room) {
      let grant = (): void => undefined;
      this.#room = { ready: new Promise((resolve) => (grant = resolve)), grant };
    }
    return this.#room.ready;
  }

  end(): void {
    this.#stream.end();
  }

  /** The examined file, once `end` has been called and all of it is written. */
  async result(): Promise<IncomingFile> {
    await Promise.all([this.#closed, this.#flushing]);
    if (this.#failure) throw this.#failure;
    return ReceivedFile.of(this.path, this.name, this.#fingerprinter.finish());
  }

  /** Resolves when the file is no longer open. */
  async abort(): Promise<void> {
    this.#stream.destroy();
    await Promise.all([this.#closed, this.#flushing]);
  }

  async #flush(): Promise<void> {
    this.#flushedAt = this.size;
    try {
      const handle = await open(this.path, 'r+');
      await handle.datasync().finally(() => handle.close());
    } catch (error) {
      // The system reports a failed write only once, so a later flush would seem to succeed.
      this.#fail(error as Error);
    }
    this.#flushing = undefined;
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.onError(error);
  }
}
