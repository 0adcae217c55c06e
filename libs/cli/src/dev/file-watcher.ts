import { readdirSync, statSync, watch, type FSWatcher, type Stats } from 'node:fs';
import { join } from 'node:path';

/** Editors save in several steps, and generators write several files. */
const SETTLE_MS = 40;
/** For folders that send no events, such as some that are mounted into a container. */
const POLL_MS = 1000;
const MAX_DEPTH = 32;
const SCRATCH = /^\.|^node_modules$|^#.*#$|^\d+$|~$|\.(?:swp|tmp)$|___jb_/;

export interface WatchedPlaces {
  /** Its own files are watched where their names match `names`. */
  readonly root: string;
  readonly names: RegExp;
  /** Files, and folders with all that is in them. They need not exist yet. */
  readonly paths: readonly string[];
  /** What to leave out of those. */
  readonly skips: (path: string) => boolean;
}

/** Tells which files have changed. Events only prompt a look, since editors' differ so much. */
export class FileWatcher {
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #poll = setInterval(() => this.look(), POLL_MS);
  #taken: Map<string, string>;
  #settling: NodeJS.Timeout | undefined;

  constructor(
    private readonly places: WatchedPlaces,
    private readonly onChange: () => void,
  ) {
    this.#taken = this.#scan();
  }

  /** The files that were written or removed since the last call. */
  take(): string[] {
    const now = this.#scan();
    const changes = this.#changesIn(now);
    this.#taken = now;
    return changes;
  }

  /** Calls `onChange` at once if there is something to take. */
  look(): void {
    if (this.#changesIn(this.#scan()).length > 0) this.onChange();
  }

  close(): void {
    clearInterval(this.#poll);
    clearTimeout(this.#settling);
    for (const watcher of this.#watchers.values()) watcher.close();
  }

  #changesIn(now: Map<string, string>): string[] {
    const paths = new Set([...now.keys(), ...this.#taken.keys()]);
    return [...paths].filter((path) => now.get(path) !== this.#taken.get(path));
  }

  #scan(): Map<string, string> {
    const { root, names, paths, skips } = this.places;
    const files = new Map<string, string>();
    const folders = new Map([[`0 ${root}`, root]]);
    const visit = (path: string, depth: number): void => {
      const stats = skips(path) ? undefined : attempt<Stats>(() => statSync(path));
      if (stats?.isFile()) files.set(path, `${stats.ctimeMs} ${stats.mtimeMs} ${stats.size}`);
      if (!stats?.isDirectory() || depth > MAX_DEPTH) return;
      // A folder that is made anew needs a new watcher.
      folders.set(`${stats.birthtimeMs} ${path}`, path);
      for (const name of namesIn(path)) if (!SCRATCH.test(name)) visit(join(path, name), depth + 1);
    };
    for (const name of namesIn(root)) if (names.test(name)) visit(join(root, name), Infinity);
    for (const path of paths) visit(path, 0);
    this.#watch(folders);
    return files;
  }

  #watch(folders: ReadonlyMap<string, string>): void {
    for (const [key, watcher] of this.#watchers) {
      if (folders.has(key)) continue;
      watcher.close();
      this.#watchers.delete(key);
    }
    const settle = (): void => {
      clearTimeout(this.#settling);
      this.#settling = setTimeout(() => this.look(), SETTLE_MS);
    };
    for (const [key, folder] of folders) {
      const watcher =
        this.#watchers.get(key) ?? attempt(() => watch(folder, settle).on('error', settle));
      if (watcher) this.#watchers.set(key, watcher);
    }
  }
}

function namesIn(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}

/** A file may go at any moment, and the system may be out of watchers. The next poll sees to both. */
function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}
