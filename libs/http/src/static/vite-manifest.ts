import { existsSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { OptionsError } from 'nestjs-rookery/core';
import { decodeText, errorMessage, isPlainObject } from '#core';
import type { StaticSettings } from './static.settings.js';

const USUAL_PLACE = '.vite/manifest.json';
/** The key of the one style sheet of a build with `cssCodeSplit: false`. No entry names it. */
const ALL_STYLES = 'style.css';

interface Chunk {
  readonly file: string;
  /** What Vite put for `[name]`. Assets have none. */
  readonly name?: unknown;
  readonly isEntry?: unknown;
  readonly css?: readonly string[];
  readonly assets?: readonly string[];
  /** The keys of other chunks. */
  readonly imports?: readonly string[];
}

/** What a page must load for one entry. Each is a name in the public folder. */
export interface EntryFiles {
  readonly file: string;
  readonly styles: readonly string[];
  readonly imports: readonly string[];
}

/** Which built file belongs to which source file. */
export class ViteManifest {
  readonly #hashed: ReadonlySet<string>;

  /** `output` is Vite's `outDir`, relative to the public folder. */
  private constructor(
    private readonly chunks: ReadonlyMap<string, Chunk>,
    private readonly output: string,
  ) {
    const files = [...chunks.values()].flatMap((it) => [it.file, it.css ?? [], it.assets ?? []]);
    // A build may be told to leave the hash out, and such a file can change under its name.
    // The name of its source, such as `Inter-SemiBold`, may only look as if it had one.
    const names = new Set([...chunks].flatMap(([source, { name }]) => [stemOf(source), name]));
    const hashed = files.flat().filter((file) => hasHash(file) && !names.has(stemOf(file)));
    this.#hashed = new Set(hashed.map((file) => posix.join(output, file)));
  }

  /** An empty one when there is none, unless a manifest was named and no later build can come. */
  static read({ directory, manifest, reload }: StaticSettings): ViteManifest {
    const file = join(directory, manifest ?? USUAL_PLACE);
    const output = posix.dirname(manifest ?? USUAL_PLACE).replace(/(^|\/)\.vite$/, '');
    const isOptional = manifest === undefined || reload;
    if (isOptional && !existsSync(file)) return new ViteManifest(new Map(), output);
    try {
      const content: unknown = JSON.parse(decodeText(readFileSync(file), file));
      if (!isPlainObject(content) || !Object.values(content).every(isChunk)) {
        throw new Error("It is not in Vite's format.");
      }
      return new ViteManifest(new Map(Object.entries(content as Record<string, Chunk>)), output);
    } catch (error) {
      throw new OptionsError(
        'HttpModule',
        `the manifest ${file} cannot be read. Run 'vite build' with 'build.manifest' on, or ` +
          `correct 'static.manifest'. ${errorMessage(error)}`,
        'static.manifest',
      );
    }
  }

  /** Whether the name changes with the content, so that a browser may keep the file for good. */
  isImmutable(name: string): boolean {
    return this.#hashed.has(name);
  }

  /** Undefined for a source that was not built. */
  filesOf(source: string): EntryFiles | undefined {
    const entry = this.chunks.get(source);
    if (!entry) return undefined;
    const [seen, imported] = [new Set([source]), [] as Chunk[]];
    const visit = ({ imports = [] }: Chunk): void => {
      for (const key of imports) {
        const chunk = seen.has(key) ? undefined : this.chunks.get(key);
        if (!chunk) continue;
        seen.add(key);
        visit(chunk);
        imported.push(chunk);
      }
    };
    visit(entry);
    const named = (file: string) => posix.join(this.output, file);
    // In the order in which the modules run, so that the entry's own rules win.
    const styles = new Set([...imported, entry].flatMap(({ css = [] }) => css));
    const joint = this.chunks.get(ALL_STYLES);
    if (joint && !joint.isEntry) styles.add(joint.file);
    return {
      file: named(entry.file),
      styles: [...styles].map(named),
      imports: imported.map(({ file }) => named(file)),
    };
  }
}

/** Eight characters that are not a plain word, as in `main-BRBmoGS9.js`. */
function hasHash(file: string): boolean {
  return /[.-](?![a-z-]{8}\.)[\w-]{8}\.\w+$/.test(file);
}

function stemOf(file: string): string {
  return posix.parse(file).name;
}

function isChunk(value: unknown): boolean {
  if (!isPlainObject(value) || typeof value.file !== 'string') return false;
  const isTexts = (list: unknown = []) =>
    Array.isArray(list) && list.every((item) => typeof item === 'string');
  return [value.css, value.assets, value.imports].every((list) => isTexts(list));
}
