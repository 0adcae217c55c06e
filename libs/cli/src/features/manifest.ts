import { errorMessage, isPlainObject } from '#core';
import { CommandError } from '../errors.js';
import type { Draft } from '../project/draft.js';
import { testedVersion } from '../project/packages.js';
import { lineBreakOf } from '../project/text-file.js';

type List = 'dependencies' | 'devDependencies';

/** A project's package.json. It only gains entries, and keeps its indentation and line endings. */
export class Manifest {
  /** The packages that were added, and so have to be installed. */
  readonly added: string[] = [];
  readonly #text: string;
  readonly #data: Record<string, unknown>;

  constructor(private readonly draft: Draft) {
    this.#text = draft.read('package.json') ?? '{}\n';
    try {
      const data: unknown = JSON.parse(this.#text);
      if (!isPlainObject(data)) throw new Error('it does not hold an object.');
      this.#data = data;
    } catch (error) {
      throw new CommandError(`package.json cannot be read: ${errorMessage(error)}`, error);
    }
  }

  get isCommonJs(): boolean {
    return this.#data.type !== 'module';
  }

  get scripts(): Readonly<Record<string, string>> {
    return this.#section('scripts');
  }

  /** The range under which a package is listed. */
  versionOf(name: string): string | undefined {
    const lists = ['dependencies', 'devDependencies', 'optionalDependencies'];
    return lists.map((list) => this.#section(list)[name]).find((range) => range !== undefined);
  }

  addPackages(list: List, names: readonly string[]): void {
    for (const name of names.filter((one) => this.versionOf(one) === undefined)) {
      const entries = Object.entries({ ...this.#section(list), [name]: this.#rangeFor(name) });
      this.set(list, Object.fromEntries(entries.sort(([a], [b]) => a.localeCompare(b, 'en'))));
      this.added.push(name);
    }
  }

  /** Does nothing if there is a script of that name. */
  addScript(name: string, command: string): void {
    if (!(name in this.scripts)) this.set('scripts', { ...this.scripts, [name]: command });
  }

  set(key: string, value: unknown): void {
    this.#data[key] = value;
    const indent = /^[ \t]+(?=")/m.exec(this.#text)?.[0] ?? '  ';
    const json = JSON.stringify(this.#data, undefined, indent).replaceAll(
      '\n',
      lineBreakOf(this.#text),
    );
    this.draft.write('package.json', json + this.#text.slice(this.#text.trimEnd().length));
  }

  /** Nest's packages share a major version, and Prisma's a whole one. */
  #rangeFor(name: string): string {
    const nest = /^\D{0,2}(\d+)/.exec(this.versionOf('@nestjs/core') ?? '')?.[1];
    if (name.startsWith('@nestjs/') && nest === '11') return '^11.0.0';
    const isPrismas = /^(?:prisma|@prisma\/(?:client|adapter-\w+))$/.test(name);
    const prisma = this.versionOf('@prisma/client') ?? this.versionOf('prisma');
    return isPrismas && prisma && /^\D{0,2}\d/.test(prisma) ? prisma : testedVersion(name);
  }

  #section(key: string): Record<string, string> {
    const section = this.#data[key];
    return isPlainObject(section) ? (section as Record<string, string>) : {};
  }
}
