import { randomUUID } from 'node:crypto';
import { Logger } from '@nestjs/common';
import { errorMessage, errorStack, type Outcome, type Unit } from '#core';
import { PRIVATE_FOLDER, type DiskContent, type DiskEntry } from '../drivers/disk-driver.js';
import type { Disk } from './disk.js';

const logger = new Logger('FileStorage');

interface PendingChange {
  /** The unit wrote the file. With an entry, others may be overwriting this very path. */
  created?: true | DiskEntry;
  /** The file as it was when the unit deleted it. */
  deleted?: DiskEntry;
  /** New content for an existing file, which waits in the private folder. */
  replacement?: DiskEntry & { readonly mimeType: string };
}

/**
 * What one unit of work has done to one disk. New files are written at once and old ones are
 * touched only after the commit, so a crash at any point leaves no row without its file.
 */
export class PendingChanges {
  readonly #changes = new Map<string, PendingChange>();
  readonly #superseded: string[] = [];
  readonly #running = new Set<Promise<unknown>>();

  /** `parent` holds the changes of the unit around a savepoint. */
  private constructor(
    private readonly disk: Disk,
    unit: Unit,
    private readonly parent: PendingChanges | undefined,
  ) {
    unit.onEnd((outcome) => this.#settle(outcome));
    if (parent) unit.onMerge(() => parent.during(this.#mergeInto(parent)));
  }

  static of(disk: Disk, unit: Unit): PendingChanges {
    return unit.state(
      disk,
      () => new PendingChanges(disk, unit, unit.parent && PendingChanges.of(disk, unit.parent)),
    );
  }

  /** Where the unit reads `path` from; undefined if it has deleted it. */
  locate(path: string): string | undefined {
    const change = this.#changes.get(path);
    if (!change) return this.parent ? this.parent.locate(path) : path;
    return change.deleted ? undefined : (change.replacement?.path ?? path);
  }

  /** Makes the unit's end wait for `work`, which a failing `Promise.all` leaves running. */
  async during<T>(work: Promise<T>): Promise<T> {
    this.#running.add(work);
    try {
      return await work;
    } finally {
      this.#running.delete(work);
    }
  }

  async create(wanted: string, content: DiskContent): Promise<string> {
    const path = await this.disk.create(wanted, content);
    this.#change(path, { created: true, deleted: undefined });
    return path;
  }

  async overwrite(path: string, content: DiskContent): Promise<void> {
    if (!(await this.disk.stat(path)) && (await this.disk.write(path, content, false))) {
      this.#change(path, { created: true, deleted: undefined });
      this.#change(path, { created: await this.disk.stat(path) });
      return;
    }
    const waiting = await this.disk.create(`${PRIVATE_FOLDER}/pending/${randomUUID()}`, content);
    const { size, mimeType } = content;
    const replacement = { path: waiting, size, mimeType, modifiedAt: new Date(), etag: '' };
    this.#dropReplacement(path);
    this.#change(path, { replacement, deleted: undefined });
  }

  async delete(path: string): Promise<void> {
    const deleted = await this.disk.stat(path);
    this.#dropReplacement(path);
    this.#change(path, { deleted });
  }

  #change(path: string, change: PendingChange): void {
    this.#changes.set(path, { ...this.#changes.get(path), ...change });
  }

  #dropReplacement(path: string): void {
    const replacement = this.#changes.get(path)?.replacement;
    if (replacement) this.#superseded.push(replacement.path);
    this.#change(path, { replacement: undefined });
  }

  async #finishRunning(): Promise<void> {
    while (this.#running.size > 0) await Promise.allSettled(this.#running);
  }

  async #mergeInto(parent: PendingChanges): Promise<void> {
    await this.#finishRunning();
    for (const [path, change] of this.#changes) {
      parent.#dropReplacement(path);
      parent.#change(path, change);
    }
    parent.#superseded.push(...this.#superseded.splice(0));
    this.#changes.clear();
  }

  async #settle(outcome: Outcome): Promise<void> {
    await this.#finishRunning();
    for (const [path, change] of this.#changes) {
      if (outcome === 'committed') await this.#attempt(() => this.#commit(path, change));
      else if (outcome === 'rolled-back') await this.#attempt(() => this.#rollBack(path, change));
      else this.#keep(path, change);
    }
    for (const path of this.#superseded) await this.#attempt(() => this.disk.discard(path));
  }

  async #commit(path: string, { deleted, replacement }: PendingChange): Promise<void> {
    if (deleted && (await this.#isUnchanged(deleted))) await this.disk.delete(path);
    if (!replacement) return;
    const content = this.disk.contentOf(replacement, replacement.mimeType, true);
    await this.disk.write(path, content, true).catch((error: unknown) => {
      throw new Error(`${errorMessage(error)} Its new content stays at '${replacement.path}'.`);
    });
    await this.disk.discard(replacement.path);
  }

  async #rollBack(path: string, { created, replacement }: PendingChange): Promise<void> {
    const isOwn = created === true || (created && (await this.#isUnchanged(created)));
    if (isOwn) await this.disk.discard(path);
    if (replacement) await this.disk.discard(replacement.path);
  }

  // The rows may or may not exist, so every file that either answer needs must stay.
  #keep(path: string, { replacement }: PendingChange): void {
    const other = replacement ? `, and its new content at '${replacement.path}'` : '';
    logger.warn(`A commit was not confirmed, so disk '${this.disk.name}' keeps '${path}'${other}.`);
  }

  // Someone else may have stored a file there since, and have a row that points to it.
  async #isUnchanged(seen: DiskEntry): Promise<boolean> {
    const now = await this.disk.stat(seen.path);
    return now?.etag === seen.etag && now.modifiedAt.getTime() === seen.modifiedAt.getTime();
  }

  async #attempt(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      logger.error(`After a unit of work: ${errorMessage(error)}`, errorStack(error));
    }
  }
}
