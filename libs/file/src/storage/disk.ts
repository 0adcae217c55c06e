import type { Readable } from 'node:stream';
import { RookeryError } from 'nestjs-rookery/core';
import { publishCall, type FileDiagnostic } from '../diagnostics.js';
import type {
  ByteRange,
  DiskContent,
  DiskDriver,
  DiskEntry,
  SignedUrlTerms,
} from '../drivers/disk-driver.js';
import { FileNotFoundError, StorageError } from '../errors.js';
import { withRandomSuffix } from './file-name.js';

const NAME_ATTEMPTS = 5;
/** A driver under its name, with our errors. It knows nothing of the unit of work. */
export class Disk {
  readonly #driver: DiskDriver;

  constructor(
    readonly name: string,
    driver: DiskDriver,
  ) {
    this.#driver = driver;
  }

  write(path: string, content: DiskContent, overwrite: boolean): Promise<boolean> {
    return this.#call('write', path, () => this.#driver.write(path, content, { overwrite }));
  }

  /** Writes to `wanted`, or if that is taken to a name like it, and says where. */
  async create(wanted: string, content: DiskContent): Promise<string> {
    for (let attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
      const path = attempt === 0 ? wanted : withRandomSuffix(wanted);
      if (await this.write(path, content, false)) return path;
    }
    const cause = new Error(`Its driver reported ${NAME_ATTEMPTS} names in a row as taken.`);
    throw new StorageError(this.name, 'write', wanted, cause);
  }

  async read(path: string, range?: ByteRange): Promise<Readable> {
    const stream = await this.#call('read', path, () => this.#driver.read(path, range));
    if (!stream) throw new FileNotFoundError(this.name, path);
    return stream;
  }

  stat(path: string): Promise<DiskEntry | undefined> {
    return this.#call('stat', path, () => this.#driver.stat(path));
  }

  delete(path: string): Promise<void> {
    return this.#call('delete', path, () => this.#driver.delete(path));
  }

  /** Deletes a file that this process has created, and of which no history is wanted. */
  discard(path: string): Promise<void> {
    const driver = this.#driver;
    return this.#call('delete', path, () =>
      driver.discard ? driver.discard(path) : driver.delete(path),
    );
  }

  async *list(directory: string, recursive: boolean): AsyncIterable<DiskEntry> {
    try {
      yield* this.#driver.list(directory, { recursive });
    } catch (error) {
      throw this.failure('list', directory, error);
    }
  }

  /** Undefined when the driver has no URLs of its own. */
  signedUrl(path: string, terms: SignedUrlTerms): Promise<string | undefined> {
    return this.#call('sign', path, async () => this.#driver.signedUrl?.(path, terms));
  }

  /** A stored file as the content of another. */
  contentOf({ path, size }: DiskEntry, mimeType: string, willBeDeleted: boolean): DiskContent {
    return { size, mimeType, open: () => this.read(path), origin: { path, willBeDeleted } };
  }

  failure(action: string, path: string, error: unknown): RookeryError {
    return error instanceof RookeryError ? error : new StorageError(this.name, action, path, error);
  }

  async #call<T>(type: FileDiagnostic['type'], path: string, work: () => Promise<T>): Promise<T> {
    const start = performance.now();
    let error: RookeryError | undefined;
    try {
      return await work();
    } catch (cause) {
      error = this.failure(type, path, cause);
      throw error;
    } finally {
      publishCall({ disk: this.name, type, path, error }, start);
    }
  }
}
