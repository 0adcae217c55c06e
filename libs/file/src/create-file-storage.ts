import { Runtime } from '#core';
import { FileStorage } from './file-storage.js';
import type { FileOptions } from './file.options.js';
import { Disks } from './storage/disks.js';
import { SignedLinks } from './storage/signed-links.js';

/** A `FileStorage` for scripts, which needs no Nest app. Close it when done. */
export async function createFileStorage(
  options: FileOptions = {},
): Promise<FileStorage & { close(): Promise<void> }> {
  const runtime = Runtime.standalone();
  const links = new SignedLinks(options, runtime);
  const storage = new FileStorage(await Disks.open(options, runtime), links, runtime);
  return Object.assign(storage, { close: () => runtime.shutdown.onApplicationShutdown() });
}
