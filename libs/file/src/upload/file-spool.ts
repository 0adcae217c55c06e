import { createWriteStream, type WriteStream } from 'node:fs';
import { Fingerprinter } from '../content/fingerprint.js';
import { ReceivedFile, type IncomingFile } from './incoming-file.js';

/** Writes one upload to its temporary file, hashing it on the way. */
export class FileSpool {
  readonly #fingerprinter = new Fingerprinter();
  readonly #stream: WriteStream;
  readonly #closed: Promise<void>;
  #room: { ready: Promise<void>; open: () => void } | undefined;

  constructor(
    private readonly path: string,
    private readonly name: string,
    onError: (error: Error) => void,
  ) {
    const makeRoom = (): void => {
      this.#room?.open();
      this.#room = undefined;
    };
    this.#stream = createWriteStream(path, { flags: 'wx', highWaterMark: 1024 ** 2 });
    // A stream that has been ended no longer drains, but closes.
    this.#stream.on('error', onError).on('drain', makeRoom).on('close', makeRoom);
    this.#closed = new Promise((resolve) => this.#stream.once('close', () => resolve()));
  }

  get size(): number {
    return this.#fingerprinter.size;
  }

  /** Gives a promise when the disk lags, which resolves when it has caught up. */
  write(chunk: Buffer): Promise<void> | undefined {
    const hasRoom = this.#stream.write(chunk);
    this.#fingerprinter.update(chunk);
    if (hasRoom) return undefined;
    if (!this.#room) {
      let open = (): void => undefined;
      this.#room = { ready: new Promise((resolve) => (open = resolve)), open };
    }
    return this.#room.ready;
  }

  end(): void {
    this.#stream.end();
  }

  /** The examined file, once `end` has been called and all of it is written. */
  async result(): Promise<IncomingFile> {
    await this.#closed;
    if (this.#stream.errored) throw this.#stream.errored;
    return ReceivedFile.of(this.path, this.name, this.#fingerprinter.finish());
  }

  /** Resolves when the file is no longer open. */
  abort(): Promise<void> {
    this.#stream.destroy();
    return this.#closed;
  }
}
