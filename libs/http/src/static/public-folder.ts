import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { OptionsError } from 'nestjs-rookery/core';
import { isFolder } from '#core';
import type { StaticSettings } from './static.settings.js';

const MAX_FILES = 100_000;
/** How far down the listing looks, since a link may lead in a circle. */
const MAX_DEPTH = 32;

/**
 * Says which names are public files. Without `reload` it lists them once, so that a request for a
 * route costs no call to the file system.
 */
export class PublicFolder {
  readonly #listed: Set<string> | undefined;

  constructor(private readonly settings: StaticSettings) {
    if (settings.reload) return;
    if (!isFolder(settings.directory)) {
      this.#refuse('does not exist. Correct the option, or ship the folder with the build.');
    }
    this.#listed = new Set();
    this.#list('', this.#listed, []);
  }

  /** `name` is decoded, and has forward slashes, such as `css/app.css`. */
  has(name: string): boolean {
    return this.#listed ? this.#listed.has(name) : this.#inspect(name)?.isFile === true;
  }

  #list(folder: string, names: Set<string>, above: readonly string[]): void {
    for (const entry of readdirSync(join(this.settings.directory, folder))) {
      const found = this.#inspect(folder + entry);
      if (found?.isFile) names.add(folder + entry);
      else if (found?.isFolder && !above.includes(found.real) && above.length < MAX_DEPTH) {
        this.#list(`${folder}${entry}/`, names, [...above, found.real]);
      }
      if (names.size > MAX_FILES) {
        this.#refuse(`has more than ${MAX_FILES} files. Set 'static.reload' to skip the listing.`);
      }
    }
  }

  /** Undefined for what is absent or hidden, and for a link that leads out of the folder. */
  #inspect(name: string) {
    const isPublic = (step: string, index: number) =>
      /^[^.\\\0][^\\\0]*$/.test(step) || (index === 0 && step === '.well-known');
    if (!name.split('/').every(isPublic)) return undefined;
    try {
      const root = realpathSync(this.settings.directory);
      const real = realpathSync(join(root, name));
      if (!real.startsWith(root + sep)) return undefined;
      const stats = statSync(real);
      return { real, isFile: stats.isFile(), isFolder: stats.isDirectory() };
    } catch {
      return undefined;
    }
  }

  #refuse(problem: string): never {
    const subject = `option 'static.directory' is ${this.settings.directory}`;
    throw new OptionsError('HttpModule', `${subject}, which ${problem}`, 'static.directory');
  }
}
