import { fail } from 'node:assert';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { ByteRange, DiskContent, DiskDriver, DiskEntry } from 'nestjs-rookery/file';

/** FileModule's token, spelled out so that the test kit need not load the library. */
const DISK_REPLACEMENTS = Symbol.for('nestjs-rookery/file: disk replacements');

/** An entry for `createTestApp`'s `overrides` that swaps disks by name: `{ default: fake }`. */
export function replaceDisks(disks: Readonly<Record<string, DiskDriver>>): [symbol, unknown] {
  return [DISK_REPLACEMENTS, disks];
}

/** A disk in memory that a test can fill, question and break. */
export class FakeDisk implements DiskDriver {
  readonly description = 'fake disk';
  readonly #files = new Map<string, { bytes: Buffer; modifiedAt: Date; etag: string }>();
  #writes = 0;
  #failure: Error | undefined;

  /** The paths of its files, sorted. */
  get paths(): string[] {
    return [...this.#files.keys()].sort();
  }

  /** Puts a file there, as if it had been stored earlier. */
  put(path: string, content: string | Uint8Array): this {
    const etag = `fake-${++this.#writes}`;
    this.#files.set(path, { bytes: Buffer.from(content), modifiedAt: new Date(), etag });
    return this;
  }

  /** A file's bytes; it fails the test when there is no such file. */
  contentOf(path: string): Buffer {
    return Buffer.from(this.#files.get(path)?.bytes ?? this.#fail(`a file at '${path}'`));
  }

  /** Makes the next write fail, as on a full or unreachable disk. */
  failNextWrite(error = new Error('The fake disk was told to fail.')): void {
    this.#failure = error;
  }

  /** Expects a file at this path, or at one that matches, with this content if given. */
  assertStored(path: string | RegExp, content?: string | Uint8Array): void {
    const found = this.#matching(path);
    if (found.length === 0) this.#fail(`a file at ${String(path)}`);
    if (content === undefined) return;
    if (found.some((one) => this.contentOf(one).equals(Buffer.from(content)))) return;
    const start = JSON.stringify(this.contentOf(found[0] ?? '').toString('utf8', 0, 80));
    this.#fail(`other content at ${String(path)}, which starts with ${start}`);
  }

  assertMissing(path: string | RegExp): void {
    if (this.#matching(path).length > 0) this.#fail(`no file at ${String(path)}`);
  }

  assertCount(count: number): void {
    if (this.#files.size !== count) this.#fail(`${count} files, not ${this.#files.size}`);
  }

  assertEmpty(): void {
    this.assertCount(0);
  }

  async write(path: string, content: DiskContent, how: { overwrite: boolean }): Promise<boolean> {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure;
    const bytes = await buffer(await content.open());
    const allowed = how.overwrite || !this.#files.has(path);
    if (allowed) this.put(path, bytes);
    return allowed;
  }

  read(path: string, range?: ByteRange): Promise<Readable | undefined> {
    if (!this.#files.has(path)) return Promise.resolve(undefined);
    const bytes = this.contentOf(path).subarray(range?.start, range && range.end + 1);
    return Promise.resolve(Readable.from(bytes, { objectMode: false }));
  }

  stat(path: string): Promise<DiskEntry | undefined> {
    const file = this.#files.get(path);
    return Promise.resolve(
      file && { path, size: file.bytes.length, modifiedAt: file.modifiedAt, etag: file.etag },
    );
  }

  delete(path: string): Promise<void> {
    this.#files.delete(path);
    return Promise.resolve();
  }

  async *list(directory: string, how: { recursive: boolean }): AsyncIterable<DiskEntry> {
    for (const path of this.paths) {
      const folder = path.slice(0, path.lastIndexOf('/') + 1);
      const wanted = directory && `${directory}/`;
      const inside = how.recursive ? folder.startsWith(wanted) : folder === wanted;
      const entry = inside && (await this.stat(path));
      if (entry) yield entry;
    }
  }

  #matching(path: string | RegExp): string[] {
    return this.paths.filter((one) =>
      typeof path === 'string' ? one === path : one.search(path) >= 0,
    );
  }

  #fail(expected: string): never {
    fail(`Expected ${expected}. The fake disk holds: ${this.paths.join(', ') || 'nothing'}.`);
  }
}
