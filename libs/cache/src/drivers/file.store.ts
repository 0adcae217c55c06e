import type { Clock } from 'nestjs-rookery/core';
import type { CacheStore, CacheKeyPattern } from './cache-store.js';
import { CacheFiles } from './cache-files.js';
import { FilePruner } from './file-pruner.js';

/** A folder that outlasts restarts, and that the processes of one machine can share. */
export class FileStore implements CacheStore {
  readonly description: string;
  readonly #files: CacheFiles;
  readonly #pruner: FilePruner;

  constructor(
    directory: string,
    maxSize: number,
    private readonly clock: Clock,
    report: (error: unknown) => void,
  ) {
    this.description = `files in ${directory}`;
    this.#files = new CacheFiles(directory);
    this.#pruner = new FilePruner(this.#files, maxSize, clock, report);
    this.#pruner.notice(0);
  }

  get(keys: readonly string[]): Promise<(string | undefined)[]> {
    return Promise.all(keys.map((key) => this.#read(key)));
  }

  set(key: string, text: string, ttlMs: number | null): Promise<void> {
    return this.#locked(key, () => this.#write(key, text, ttlMs));
  }

  async delete(keys: readonly string[]): Promise<void> {
    await Promise.all(
      keys.map((key) => this.#locked(key, () => this.#write(key, undefined, null))),
    );
  }

  swap(
    key: string,
    expected: string | undefined,
    text: string | undefined,
    ttlMs: number | null,
  ): Promise<boolean> {
    return this.#locked(key, async () => {
      const matches = (await this.#read(key)) === expected;
      if (matches) await this.#write(key, text, ttlMs);
      return matches;
    });
  }

  async *keys(pattern: CacheKeyPattern): AsyncIterable<string[]> {
    for await (const { entries } of this.#files.list()) {
      const contents = await Promise.all(entries.map((file) => this.#files.read(file)));
      yield contents.flatMap((found) => (found && pattern.matches(found.key) ? [found.key] : []));
    }
  }

  async close(): Promise<void> {
    await this.#pruner.stop();
    await this.#files.drain();
  }

  #locked<T>(key: string, work: () => Promise<T>): Promise<T> {
    return this.#files.locked(this.#files.fileOf(key), work);
  }

  async #read(key: string): Promise<string | undefined> {
    const found = await this.#files.read(this.#files.fileOf(key));
    const isLive = found?.key === key && (found.expiresAt ?? Infinity) > this.clock.now();
    return isLive ? found.text : undefined;
  }

  async #write(key: string, text: string | undefined, ttlMs: number | null): Promise<void> {
    const expiresAt = ttlMs === null ? null : this.clock.now() + ttlMs;
    const content = text === undefined ? undefined : { key, expiresAt, text };
    await this.#files.write(this.#files.fileOf(key), content);
    if (content) this.#pruner.notice(key.length + content.text.length);
  }
}
