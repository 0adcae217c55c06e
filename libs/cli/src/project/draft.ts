import { existsSync, lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { errorMessage } from '#core';
import { CommandError } from '../errors.js';
import { writeNewFiles, type NewFile } from '../generate/write-files.js';
import { isFolder } from './paths.js';
import { openText } from './text-file.js';

/** A project's files, with changes that are not written yet. Paths are relative to `root`. */
export class Draft {
  readonly #created = new Map<string, NewFile>();
  readonly #edited = new Map<string, string>();

  constructor(readonly root: string) {}

  get created(): string[] {
    return [...this.#created.keys()];
  }

  get edited(): string[] {
    return [...this.#edited.keys()];
  }

  /** Whether there is a file or a folder. */
  has(path: string): boolean {
    return this.#created.has(path) || this.list(path).length > 0 || this.#isOnDisk(path);
  }

  /** The names in a folder, sorted. */
  list(folder: string): string[] {
    const stored = isFolder(join(this.root, folder)) ? readdirSync(join(this.root, folder)) : [];
    const planned = this.created
      .map((path) => posix.relative(folder, path))
      .filter((path) => path !== '' && !path.startsWith('..'))
      .map((path) => path.replace(/\/.*/, ''));
    return [...new Set([...stored, ...planned])].sort();
  }

  read(path: string): string | undefined {
    const file = join(this.root, path);
    const planned = this.#created.get(path)?.text ?? this.#edited.get(path);
    if (planned !== undefined || !existsSync(file) || isFolder(file)) return planned;
    return openText(readFileSync(file)).text;
  }

  /** Adds a file, unless there is one. */
  create(file: NewFile): void {
    if (!this.has(file.path)) this.#created.set(file.path, file);
  }

  /** Gives a file this text, in the encoding that it has. */
  write(path: string, text: string): void {
    if (this.read(path) === text) return;
    if (this.#isOnDisk(path)) this.#edited.set(path, text);
    else this.#created.set(path, { ...this.#created.get(path), path, text });
  }

  /** Makes all of the changes, or none. */
  commit(): void {
    const originals = new Map<string, Buffer>();
    try {
      for (const [path, text] of this.#edited) {
        const file = join(this.root, path);
        const bytes = readFileSync(file);
        originals.set(file, bytes);
        // In place, which keeps a link, the owner and the mode.
        writeFileSync(file, openText(bytes).encode(text));
      }
      writeNewFiles(this.root, [...this.#created.values()]);
    } catch (error) {
      for (const [file, bytes] of originals) {
        if (!readFileSync(file).equals(bytes)) writeFileSync(file, bytes);
      }
      if (error instanceof CommandError) throw error;
      throw new CommandError(`Nothing was changed: ${errorMessage(error)}`, error);
    }
  }

  #isOnDisk(path: string): boolean {
    try {
      lstatSync(join(this.root, path));
      return true;
    } catch {
      return false;
    }
  }
}
