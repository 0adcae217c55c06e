import type { Readable } from 'node:stream';
import type { ByteRange, DiskContent, DiskDriver, DiskEntry } from './disk-driver.js';
import type { LocalDriver } from './local.driver.js';

/** A local disk that has moved. It writes to its new folder, and still finds the files of the old. */
export class MovedLocalDriver implements DiskDriver {
  readonly description: string;

  constructor(
    private readonly current: LocalDriver,
    private readonly former: LocalDriver,
  ) {
    this.description = current.description;
  }

  async write(path: string, content: DiskContent, options: { overwrite: boolean }) {
    if (!options.overwrite && (await this.former.stat(path))) return false;
    const { origin } = content;
    // The shortcut is a path in the writer's own folder.
    const isNear = origin !== undefined && (await this.current.stat(origin.path)) !== undefined;
    const open = () => content.open();
    const near = { ...content, open, origin: isNear ? origin : undefined };
    const isWritten = await this.current.write(path, near, options);
    if (options.overwrite) await this.#dropReplaced(path);
    return isWritten;
  }

  async read(path: string, range?: ByteRange): Promise<Readable | undefined> {
    return (await this.current.read(path, range)) ?? this.former.read(path, range);
  }

  async stat(path: string): Promise<DiskEntry | undefined> {
    return (await this.current.stat(path)) ?? this.former.stat(path);
  }

  /** The old copy goes first, so that a crash between the two cannot bring old content back. */
  async delete(path: string): Promise<void> {
    await this.former.delete(path);
    await this.current.delete(path);
  }

  async *list(directory: string, options: { recursive: boolean }): AsyncIterable<DiskEntry> {
    yield* this.current.list(directory, options);
    for await (const entry of this.former.list(directory, options)) {
      if (!(await this.current.stat(entry.path))) yield entry;
    }
  }

  check(): Promise<void> {
    return this.current.check();
  }

  /** Left in place, it would take the new content's place when the old folder is moved over. */
  async #dropReplaced(path: string): Promise<void> {
    const old = await this.former.stat(path);
    // One folder may be a link to the other. The two names are then one file.
    if (old && old.etag !== (await this.current.stat(path))?.etag) await this.former.delete(path);
  }
}
