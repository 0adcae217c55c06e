import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Environment } from 'nestjs-rookery/core';
import { showValue, type Runtime } from '#core';
import type { DiskDriver } from '../drivers/disk-driver.js';
import { LocalDriver } from '../drivers/local.driver.js';
import { MovedLocalDriver } from '../drivers/moved-local.driver.js';
import { openDriver } from '../drivers/open-driver.js';
import { FileUsageError } from '../errors.js';
import type { FileOptions } from '../file.options.js';
import { fileOptionReader, uploadSettingsReader } from '../file.settings.js';
import { Disk } from './disk.js';
import { TemporaryFolders } from './temporary-folders.js';

export const DEFAULT_DISK = 'default';

/** Drivers by disk name that a test puts in place of the configured ones. */
export const DISK_REPLACEMENTS = Symbol.for('nestjs-rookery/file: disk replacements');

/** An app's disks, and the place where bytes wait before they reach one. */
export class Disks {
  /** Whether a temporary file may become a stored one, and so have to be flushed. */
  flushesLocally = false;
  readonly #disks = new Map<string, Disk>();

  private constructor(
    readonly temporary: TemporaryFolders,
    private readonly runtime: Runtime,
  ) {}

  static async open(
    options: FileOptions,
    runtime: Runtime,
    replacements: Readonly<Record<string, DiskDriver>> = {},
    storageFolder?: string,
  ): Promise<Disks> {
    const read = fileOptionReader(options);
    if (options.url !== undefined && options.driver !== undefined) {
      read.fail('driver', "and option 'url' both name the default disk. Give one of them.");
    }
    const names = read.child('disks').keys();
    if (names.includes(DEFAULT_DISK)) {
      read.fail('disks.default', "has a reserved name. Give that disk as 'url' or 'driver'.");
    }
    const { environment } = runtime;
    const given = givenDefault(options, environment);
    // A test that names no folder must not write among the developer's files.
    const inDataDirectory = !given && (!environment.isTesting || environment.variable('DATA_DIR'));
    const embedded = inDataDirectory ? localDefault(environment, storageFolder) : 'memory:';
    const chosen = uploadSettingsReader(options).string('temporaryDirectory');
    // On the same file system as the files, an upload is stored without being copied.
    const parent = chosen ?? (inDataDirectory ? join(environment.dataDirectory, 'tmp') : tmpdir());
    // On a serverless host, only the system's folder can be written to.
    const fallback = resolve(chosen ?? tmpdir());
    const temporary = new TemporaryFolders(resolve(parent), runtime.shutdown, fallback);

    const disks = new Disks(temporary, runtime);
    const sources = [
      [DEFAULT_DISK, ...(given ?? [embedded, 'url'])] as const,
      ...names.map((name) => [name, options.disks?.[name], `disks.${name}`] as const),
    ];
    for (const [name, source, option] of sources) {
      const replaced = Object.hasOwn(replacements, name);
      disks.#add(name, await openDriver(replaced ? replacements[name] : source, option, runtime));
    }
    // A misspelt replacement would leave a test writing to the real disk.
    for (const name of Object.keys(replacements)) disks.get(name);
    return disks;
  }

  has(name: string): boolean {
    return this.#disks.has(name);
  }

  get(name: string): Disk {
    const disk = this.#disks.get(name);
    if (disk) return disk;
    const known = [...this.#disks.keys()].join(', ');
    throw new FileUsageError(
      `There is no disk ${showValue(name)}. Add it to FileModule's 'disks', or use: ${known}.`,
    );
  }

  #add(name: string, driver: DiskDriver): void {
    this.#disks.set(name, new Disk(name, driver));
    this.flushesLocally ||=
      driver instanceof MovedLocalDriver || (driver instanceof LocalDriver && driver.fsync);
    this.runtime.shutdown.on('close', () => driver.close?.());
    this.runtime.health.add({
      name: name === DEFAULT_DISK ? 'files' : `files:${name}`,
      driver: driver.description,
      check: async () => driver.check?.(),
    });
  }
}

/** The architecture's folder if it names one, except in a test, which has a `DATA_DIR` of its own. */
function localDefault(environment: Environment, storageFolder: string | undefined): DiskDriver {
  const usual = join(environment.dataDirectory, 'files');
  const folder = environment.isTesting ? usual : (storageFolder ?? usual);
  const driver = new LocalDriver(folder, true);
  return folder === usual ? driver : new MovedLocalDriver(driver, new LocalDriver(usual, true));
}

function givenDefault(
  { url, driver }: FileOptions,
  environment: Environment,
): readonly [source: unknown, option: string] | undefined {
  if (driver !== undefined) return [driver, 'driver'];
  if (url !== undefined) return [url, 'url'];
  const variable = environment.variable('STORAGE_URL');
  return variable === undefined ? undefined : [variable, 'STORAGE_URL'];
}
