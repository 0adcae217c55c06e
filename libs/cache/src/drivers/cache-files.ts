import { createHash, randomUUID } from 'node:crypto';
import { readdir, readFile, rename, rm, unlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ignoreMissing, withFileLock } from './file-lock.js';
import { KeyQueue } from './key-queue.js';

const VERSION = 'f1';
const SHARD = /^[\da-f]{2}$/;
const OURS = /^[\da-f]{64}(\.lock|\.[\da-f-]{36}\.tmp)?$/;

export interface EntryFile {
  readonly key: string;
  /** Null is never. */
  readonly expiresAt: number | null;
  readonly text: string;
}

const digest = (text: string): string => createHash('sha256').update(text).digest('hex');

/** One file for each key, named by its hash. Other files in the folder are never touched. */
export class CacheFiles {
  readonly #queue = new KeyQueue();

  constructor(readonly directory: string) {}

  fileOf(key: string): string {
    const name = digest(key);
    return join(this.directory, name.slice(0, 2), name);
  }

  /** Undefined when the file is missing or damaged. */
  async read(file: string): Promise<EntryFile | undefined> {
    const content = await readFile(file, 'utf8').catch(ignoreMissing);
    const [, checksum, header = '', text = ''] =
      /^f1 (\w+)\n([^\n]*)\n(.*)$/s.exec(content ?? '') ?? [];
    if (checksum !== digest(`${header}\n${text}`)) return undefined;
    const [key, expiresAt] = JSON.parse(header) as [string, number | null];
    return { key, expiresAt, text };
  }

  /** Readers see the old file or the new one, never a part. Call it inside `locked`. */
  async write(file: string, content: EntryFile | undefined): Promise<void> {
    if (!content) return unlink(file).catch(ignoreMissing);
    const body = `${JSON.stringify([content.key, content.expiresAt])}\n${content.text}`;
    const draft = `${file}.${randomUUID()}.tmp`;
    try {
      await writeFile(draft, `${VERSION} ${digest(body)}\n${body}`, { mode: 0o600 });
      await rename(draft, file);
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
  }

  locked<T>(file: string, work: () => Promise<T>): Promise<T> {
    return this.#queue.run(file, () => withFileLock(file, work));
  }

  drain(): Promise<void> {
    return this.#queue.drain();
  }

  /** Our files, a few at a time. Locks and drafts are among them, and have a dot in their names. */
  async *list(): AsyncIterable<{ entries: string[]; others: string[] }> {
    const shards = (await readdir(this.directory).catch(ignoreMissing)) ?? [];
    for (const shard of shards.filter((name) => SHARD.test(name))) {
      const folder = join(this.directory, shard);
      const names = ((await readdir(folder).catch(ignoreMissing)) ?? []).filter((name) =>
        OURS.test(name),
      );
      while (names.length > 0) {
        const batch = names.splice(0, 32);
        const paths = (isEntry: boolean): string[] =>
          batch.filter((name) => name.includes('.') !== isEntry).map((name) => join(folder, name));
        yield { entries: paths(true), others: paths(false) };
      }
    }
  }
}
