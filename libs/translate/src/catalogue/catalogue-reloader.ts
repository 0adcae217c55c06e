import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { errorMessage } from '#core';
import { summarize } from '../tooling/inspect-catalogues.js';
import { writeTranslationTypes } from '../tooling/translation-types.js';
import type { TranslateSettings } from '../translate.settings.js';
import type { Catalogues } from './catalogues.js';
import { loadCatalogues } from './load-catalogues.js';

const INTERVAL_MS = 250;

/** It polls, since a watcher misses changes in a mounted volume and in a folder that is replaced. */
export class CatalogueReloader {
  readonly #logger = new Logger('Translator');
  #fingerprint: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(
    private readonly catalogues: Catalogues,
    private readonly settings: TranslateSettings,
  ) {}

  async start(): Promise<void> {
    const parts = await Promise.all(this.settings.directories.map(fingerprintOf));
    const fingerprint = parts.join('\n');
    if (fingerprint !== this.#fingerprint) await this.#reload();
    this.#fingerprint = fingerprint;
    if (!this.#isStopped) this.#timer = setTimeout(() => void this.start(), INTERVAL_MS).unref();
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  // A file that is being edited is often faulty, so the last good messages stay.
  async #reload(): Promise<void> {
    const { directories, defaultLocale, typesFile } = this.settings;
    try {
      const loaded = await loadCatalogues(directories, defaultLocale);
      this.catalogues.replace(loaded);
      if (typesFile) await writeTranslationTypes(summarize(loaded, defaultLocale), typesFile);
    } catch (error) {
      this.#logger.error(`Reloading the catalogues failed: ${errorMessage(error)}`);
    }
  }
}

async function fingerprintOf(directory: string): Promise<string> {
  const names = await readdir(directory).catch(() => []);
  const files = names.filter((name) => /\.json$/i.test(name));
  const stamps = files.sort().map(async (name) => {
    const found = await stat(join(directory, name)).catch(() => undefined);
    return [name, found?.ino, found?.size, found?.ctimeMs].join(':');
  });
  return (await Promise.all(stamps)).join('/');
}
