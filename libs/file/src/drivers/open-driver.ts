import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { OptionsError, Secret } from 'nestjs-rookery/core';
import { OptionReader, type Runtime } from '#core';
import type { DiskDriver } from './disk-driver.js';
import { LocalDriver } from './local.driver.js';
import { MemoryDriver } from './memory.driver.js';
import { readS3Settings, S3_PARAMETERS } from './s3.settings.js';
import { S3Driver } from './s3.driver.js';

const METHODS = ['write', 'read', 'stat', 'delete', 'list'];
const EXPECTED = "a URL such as 'file:./var/files', 's3://bucket' or 'memory:'";

/** The driver that a URL names, or the user's own. `option` is where it was given. */
export async function openDriver(
  given: unknown,
  option: string,
  runtime: Runtime,
): Promise<DiskDriver> {
  const refuse = (problem: string): never => {
    const subject = option === 'STORAGE_URL' ? option : `option '${option}'`;
    throw new OptionsError('FileModule', `${subject} ${problem}`, option);
  };
  const source: unknown = given instanceof Secret ? given.reveal() : given;
  if (typeof source !== 'string') {
    const lacking = METHODS.find((name) => typeof Reflect.get(Object(source), name) !== 'function');
    if (lacking) refuse(`must be ${EXPECTED}, or a driver, but has no method ${lacking}().`);
    return source as DiskDriver;
  }

  const [address = '', search] = source.split(/\?(.*)/s);
  const query = (known: string[]): OptionReader<Record<string, string>> => {
    const parameters = Object.fromEntries(new URLSearchParams(search));
    return new OptionReader('FileModule', parameters, known, `${option}?`);
  };
  if (address === 'memory:') {
    return new MemoryDriver(runtime.clock, query(['maxSize']).size('maxSize') ?? 256 * 1024 ** 2);
  }
  if (address.startsWith('file:')) {
    const folder = folderOf(address) ?? refuse('must name a folder: file:./files or file:/srv/x.');
    return new LocalDriver(folder, query(['fsync']).boolean('fsync') ?? true);
  }
  if (address.startsWith('s3://')) {
    if (!URL.canParse(source)) refuse('is not a valid URL. Percent-encode the secret in it.');
    const url = new URL(source);
    return S3Driver.open(readS3Settings(url, query(S3_PARAMETERS), runtime.environment, refuse));
  }
  return refuse(`must be ${EXPECTED}.`);
}

function folderOf(address: string): string | undefined {
  const path = address.slice('file:'.length);
  // As a URL, `file:./files` would lose its dot and mean `/files`.
  if (!path.startsWith('//')) return path ? resolve(path) : undefined;
  try {
    return path === '//' ? undefined : fileURLToPath(address);
  } catch {
    return undefined;
  }
}
