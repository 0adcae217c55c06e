import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { errorCode, errorMessage, type Shutdown } from '#core';
import { removeLeftovers } from './leftovers.js';

const PREFIX = 'rookery-upload-';

/** Folders that only this user can read, for bytes on their way to a disk. */
export class TemporaryFolders {
  readonly #logger = new Logger('FileModule');
  #swept = false;

  constructor(
    private readonly parent: string,
    private readonly shutdown: Shutdown,
  ) {}

  async create(): Promise<string> {
    if (!this.#swept) void this.shutdown.track(removeLeftovers(this.parent, PREFIX));
    this.#swept = true;
    try {
      return await mkdtemp(join(this.parent, PREFIX));
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error;
      await mkdir(this.parent, { recursive: true });
      return mkdtemp(join(this.parent, PREFIX));
    }
  }

  /** Never rejects: a folder that stays is logged, and swept a day later. */
  remove(folder: string): Promise<void> {
    return this.shutdown.track(
      rm(folder, { recursive: true, force: true, maxRetries: 2 }).catch((error: unknown) =>
        this.#logger.warn(`A temporary folder was not removed: ${errorMessage(error)}`),
      ),
    );
  }
}
