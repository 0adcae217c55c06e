import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import { isPlainObject } from '#core';
import type { Skill } from './find-skills.js';

/** Marks a folder as ours, and records what was put in it. */
const RECEIPT = '.rookery-skill.json';

type Hashes = ReadonlyMap<string, string>;

/** One folder in `.claude/skills`. */
export class SkillFolder {
  /** Undefined unless we installed it. A copy under another name is the user's. */
  readonly #installed: Hashes | undefined;

  constructor(readonly path: string) {
    this.#installed = readReceipt(path);
  }

  get exists(): boolean {
    return fs.lstatSync(this.path, { throwIfNoEntry: false }) !== undefined;
  }

  get isOurs(): boolean {
    return this.#installed !== undefined;
  }

  /** Whether this version of the skill is installed, and none of its files has gone. */
  holds(skill: Skill): boolean {
    const wanted = hashFiles(skill.folder);
    return (
      this.#installed?.size === wanted.size &&
      [...wanted].every(
        ([file, hash]) =>
          this.#installed?.get(file) === hash && fs.existsSync(join(this.path, file)),
      )
    );
  }

  /** Removes the files that are as we installed them. Whatever the user added or edited stays. */
  remove(): void {
    for (const [file, hash] of hashFiles(this.path)) {
      if (this.#installed?.get(file) === hash) fs.rmSync(join(this.path, file));
    }
    fs.rmSync(join(this.path, RECEIPT));
    removeEmptyFolders(this.path);
  }

  /** Moves it to the first free name, and returns that. */
  backUp(): string {
    let backup = `${this.path}.backup`;
    for (let count = 2; fs.lstatSync(backup, { throwIfNoEntry: false }); count++) {
      backup = `${this.path}.backup.${count}`;
    }
    fs.renameSync(this.path, backup);
    return basename(backup);
  }

  /** The receipt comes first, so that an interrupted copy is still known as ours. */
  install(skill: Skill): void {
    const hashes = hashFiles(skill.folder);
    const files = Object.fromEntries(hashes);
    const receipt = { version: 1, name: skill.name, package: skill.package, files };
    fs.mkdirSync(this.path, { recursive: true });
    fs.writeFileSync(join(this.path, RECEIPT), `${JSON.stringify(receipt, undefined, 2)}\n`);
    for (const file of hashes.keys()) {
      const [from, to] = [join(skill.folder, file), join(this.path, file)];
      fs.mkdirSync(dirname(to), { recursive: true });
      // A package store may be read-only, which the copy should not be.
      fs.writeFileSync(to, fs.readFileSync(from), { mode: fs.statSync(from).mode | 0o200 });
    }
  }
}

function readReceipt(folder: string): Hashes | undefined {
  try {
    if (!fs.lstatSync(folder).isDirectory()) return undefined;
    const receipt: unknown = JSON.parse(fs.readFileSync(join(folder, RECEIPT), 'utf8'));
    if (!isPlainObject(receipt) || !isPlainObject(receipt.files)) return undefined;
    const isOurs = receipt.version === 1 && receipt.name === basename(folder);
    return isOurs ? new Map(Object.entries(receipt.files as Record<string, string>)) : undefined;
  } catch {
    return undefined;
  }
}

function hashFiles(root: string, folder = '', hashes = new Map<string, string>()): Hashes {
  const entries = fs.readdirSync(join(root, folder), { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const file = posix.join(folder, entry.name);
    if (entry.isDirectory()) hashFiles(root, file, hashes);
    if (!entry.isFile() || file === RECEIPT) continue;
    // Git may change the line endings of a committed skill, which is no edit.
    const content = fs.readFileSync(join(root, file), 'latin1').replaceAll('\r\n', '\n');
    hashes.set(file, createHash('sha256').update(content, 'latin1').digest('hex'));
  }
  return hashes;
}

function removeEmptyFolders(folder: string): void {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) removeEmptyFolders(join(folder, entry.name));
  }
  if (fs.readdirSync(folder).length === 0) fs.rmdirSync(folder);
}
