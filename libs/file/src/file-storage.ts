import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { parseSize } from 'nestjs-rookery/core';
import { formatSize, showValue, type Runtime } from '#core';
import {
  PRIVATE_FOLDER,
  type ByteRange,
  type DiskContent,
  type DiskEntry,
} from './drivers/disk-driver.js';
import { FileNotFoundError, FileUsageError, InvalidPathError } from './errors.js';
import type { Disk } from './storage/disk.js';
import { DEFAULT_DISK, type Disks } from './storage/disks.js';
import {
  defaultName,
  typeOfPath,
  withDiskContent,
  type FileContent,
} from './storage/file-content.js';
import { storedName } from './storage/file-name.js';
import { normalizeDirectory, normalizePath } from './storage/normalize-path.js';
import { PendingChanges } from './storage/pending-changes.js';
import type { SignedLinks } from './storage/signed-links.js';
import type {
  FileListOptions,
  FileReadOptions,
  FileWriteOptions,
  SignedUrlOptions,
  StoredFile,
} from './storage/storage.types.js';

/** The files of one disk. Inside a unit of work, changes commit and roll back with it. */
export class FileStorage {
  readonly #disks: Disks;
  readonly #disk: Disk;
  readonly #links: SignedLinks;
  readonly #runtime: Runtime;

  /** @internal */
  constructor(disks: Disks, links: SignedLinks, runtime: Runtime, name = DEFAULT_DISK) {
    this.#disks = disks;
    this.#disk = disks.get(name);
    this.#links = links;
    this.#runtime = runtime;
  }

  /** The same methods on another disk. */
  disk(name: string): FileStorage {
    return new FileStorage(this.#disks, this.#links, this.#runtime, name);
  }

  /** Resolves to the file's path. `name` is made safe; by default it is the upload's own. */
  async store(
    content: FileContent,
    directory: string,
    name?: string,
    options: FileWriteOptions = {},
  ): Promise<string> {
    // A stream that fails before it is read, as one of a missing file does, must not end the process.
    const stream = content instanceof Readable ? content.on('error', () => undefined) : undefined;
    try {
      const given = name ?? defaultName(content);
      if (typeof given !== 'string') throw new InvalidPathError(given, 'the name is not text');
      const path = normalizePath(`${normalizeDirectory(directory)}/${storedName(given)}`);
      return await this.#change((pending) =>
        withDiskContent(content, typeOfPath(path), this.#disks.temporary, (ready) =>
          this.#write(path, ready, options, pending),
        ),
      );
    } finally {
      stream?.destroy();
    }
  }

  /** Whether a file is stored at the path. A folder is none. */
  async exists(path: string): Promise<boolean> {
    return (await this.#find(normalizePath(path))) !== undefined;
  }

  /** Describes a file. Throws `FileNotFoundError`, as `read`, `stream`, `copy` and `move` do. */
  async stat(path: string): Promise<StoredFile> {
    const normal = normalizePath(path);
    return describe(normal, await this.#findOrFail(normal));
  }

  /** The whole file in memory. */
  async read(path: string, options: FileReadOptions = {}): Promise<Buffer> {
    const limit = parseSize(options.maxSize ?? '100MB');
    const entry = await this.#findOrFail(normalizePath(path));
    if (entry.size > limit) {
      throw new FileUsageError(
        `${showValue(path)} is larger than the ${formatSize(limit)} that read() loads. ` +
          'Use stream(), or pass a larger maxSize.',
      );
    }
    return buffer(await this.#disk.read(entry.path)).catch((error: unknown) => {
      throw this.#disk.failure('read', path, error);
    });
  }

  /** The file, or as much of a range as it has. Read the stream to its end, or destroy it. */
  async stream(path: string, range?: ByteRange): Promise<Readable> {
    const normal = normalizePath(path);
    if (range && !isRange(range)) {
      throw new FileUsageError('A range needs whole numbers, with 0 <= start <= end.');
    }
    if (range) return this.#streamRange(await this.#findOrFail(normal), range);
    const place = this.#locate(normal);
    if (place === undefined) throw new FileNotFoundError(this.#disk.name, normal);
    return this.#disk.read(place);
  }

  /** The files in a folder, in no fixed order, fetched as the loop goes on. */
  async *list(directory = '', options: FileListOptions = {}): AsyncIterable<StoredFile> {
    const recursive = options.recursive ?? false;
    for await (const entry of this.#disk.list(normalizeDirectory(directory), recursive)) {
      if (entry.path.startsWith(`${PRIVATE_FOLDER}/`)) continue;
      const seen = this.#locate(entry.path) === entry.path ? entry : await this.#find(entry.path);
      if (seen) yield describe(entry.path, seen);
    }
  }

  /** Does nothing when there is no such file. */
  async delete(path: string): Promise<void> {
    const normal = normalizePath(path);
    await this.#change((pending) => (pending ?? this.#disk).delete(normal));
  }

  /** Resolves to the copy's path, which has a suffix if `to` was taken. */
  copy(from: string, to: string, options: FileWriteOptions = {}): Promise<string> {
    return this.#transfer(from, to, options, false);
  }

  /** Resolves to the new path, which has a suffix if `to` was taken. */
  move(from: string, to: string, options: FileWriteOptions = {}): Promise<string> {
    return this.#transfer(from, to, options, true);
  }

  /** A URL with which anyone can fetch the file until it expires. */
  async signedUrl(path: string, options: SignedUrlOptions = {}): Promise<string> {
    return this.#links.create(this.#disk, normalizePath(path), options);
  }

  // Drivers are promised a range within the file, since they disagree about any other.
  async #streamRange({ path, size }: DiskEntry, { start, end }: ByteRange): Promise<Readable> {
    if (start >= size) return Readable.from([], { objectMode: false });
    return this.#disk.read(path, { start, end: Math.min(end, size - 1) });
  }

  async #transfer(
    from: string,
    to: string,
    options: FileWriteOptions,
    move: boolean,
  ): Promise<string> {
    const [source, target] = [normalizePath(from), normalizePath(to)];
    return this.#change(async (pending) => {
      const entry = await this.#findOrFail(source);
      if (source === target && (move || options.overwrite)) return target;
      const content = this.#disk.contentOf(entry, typeOfPath(target), move);
      const path = await this.#write(target, content, options, pending);
      if (move) await (pending ?? this.#disk).delete(source);
      return path;
    });
  }

  async #write(
    path: string,
    content: DiskContent,
    { overwrite }: FileWriteOptions,
    pending: PendingChanges | undefined,
  ): Promise<string> {
    if (!overwrite) return (pending ?? this.#disk).create(path, content);
    await (pending ? pending.overwrite(path, content) : this.#disk.write(path, content, true));
    return path;
  }

  #change<T>(work: (pending: PendingChanges | undefined) => Promise<T>): Promise<T> {
    const { unit, shutdown } = this.#runtime;
    if (!unit) return shutdown.track(work(undefined));
    const pending = PendingChanges.of(this.#disk, unit);
    return pending.during(work(pending));
  }

  #locate(path: string): string | undefined {
    const { unit } = this.#runtime;
    return unit?.isOpen ? PendingChanges.of(this.#disk, unit).locate(path) : path;
  }

  async #find(path: string): Promise<DiskEntry | undefined> {
    const place = this.#locate(path);
    return place === undefined ? undefined : this.#disk.stat(place);
  }

  async #findOrFail(path: string): Promise<DiskEntry> {
    const entry = await this.#find(path);
    if (!entry) throw new FileNotFoundError(this.#disk.name, path);
    return entry;
  }
}

function describe(path: string, { size, modifiedAt, etag }: DiskEntry): StoredFile {
  return { path, size, modifiedAt, etag, mimeType: typeOfPath(path) };
}

function isRange({ start, end }: ByteRange): boolean {
  return Number.isSafeInteger(start) && Number.isSafeInteger(end) && start >= 0 && start <= end;
}
