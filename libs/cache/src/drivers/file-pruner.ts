import { rm, stat } from 'node:fs/promises';
import type { Clock } from 'nestjs-rookery/core';
import type { CacheFiles } from './cache-files.js';
import { ignoreMissing } from './file-lock.js';

const INTERVAL_MS = 600_000;

interface Kept {
  readonly file: string;
  readonly size: number;
  readonly writtenAt: number;
}

/** Removes expired and damaged files, then the oldest beyond the size limit. Writes set it off. */
export class FilePruner {
  #dueAt = 0;
  #written = 0;
  #running: Promise<void> | undefined;
  #isStopped = false;

  constructor(
    private readonly files: CacheFiles,
    private readonly maxSize: number,
    private readonly clock: Clock,
    private readonly report: (error: unknown) => void,
  ) {}

  /** Prunes in the background, if it is time or much has been written. */
  notice(bytes: number): void {
    this.#written += bytes;
    if (this.#running || this.#isStopped) return;
    if (this.clock.now() < this.#dueAt && this.#written < this.maxSize / 10) return;
    this.#dueAt = this.clock.now() + INTERVAL_MS;
    this.#written = 0;
    this.#running = this.#prune()
      .catch(this.report)
      .finally(() => {
        this.#running = undefined;
        this.notice(0);
      });
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#running;
  }

  async #prune(): Promise<void> {
    const kept: Kept[] = [];
    for await (const { entries, others } of this.files.list()) {
      if (this.#isStopped) return;
      for (const file of others) await removeIfAbandoned(file);
      for (const file of entries) {
        const found = await this.#keepOrRemove(file);
        if (found) kept.push(found);
      }
    }
    let total = kept.reduce((sum, { size }) => sum + size, 0);
    for (const { file, size } of kept.sort((a, b) => a.writtenAt - b.writtenAt)) {
      if (total <= this.maxSize || this.#isStopped) return;
      await this.files.locked(file, () => this.files.write(file, undefined));
      total -= size;
    }
  }

  async #keepOrRemove(file: string): Promise<Kept | undefined> {
    if (await this.#isLive(file)) {
      const found = await stat(file).catch(ignoreMissing);
      return found && { file, size: found.size, writtenAt: found.mtimeMs };
    }
    // Looked at again under the lock, since a writer may have replaced it.
    await this.files.locked(file, async () => {
      if (!(await this.#isLive(file))) await this.files.write(file, undefined);
    });
    return undefined;
  }

  async #isLive(file: string): Promise<boolean> {
    const content = await this.files.read(file);
    return content !== undefined && (content.expiresAt ?? Infinity) > this.clock.now();
  }
}

async function removeIfAbandoned(file: string): Promise<void> {
  const found = await stat(file).catch(ignoreMissing);
  if (found && Date.now() - found.mtimeMs > INTERVAL_MS) {
    await rm(file, { recursive: true, force: true });
  }
}
