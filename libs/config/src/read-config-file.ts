import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { OptionsError } from 'nestjs-rookery/core';
import { decodeText, errorCode, formatSize, showValue } from '#core';
import { ConfigFileError } from './errors.js';

const MAX_FILE_BYTES = 1024 * 1024;

/** A file's text, or undefined when there is no such file. */
export function readConfigFile(file: string): string | undefined {
  const bytes = readBytes(file);
  return bytes && decodeText(bytes, file);
}

/** The absolute path of a project's directory. A mistyped one would otherwise load nothing. */
export function projectDirectory(owner: string, directory: unknown): string {
  const path = typeof directory === 'string' ? resolve(directory) : undefined;
  if (path && statSync(path, { throwIfNoEntry: false })?.isDirectory()) return path;
  throw new OptionsError(
    owner,
    `${path ?? showValue(directory)} is not a directory. Name the one that holds .env and config/.`,
    'directory',
  );
}

function readBytes(file: string): Buffer | undefined {
  try {
    const stats = statSync(file);
    // Python projects often keep their virtual environment in a folder named `.env`.
    if (stats.isDirectory()) return undefined;
    if (stats.size <= MAX_FILE_BYTES) return readFileSync(file);
  } catch (error) {
    const code = errorCode(error) ?? 'no error code';
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    const problem = `cannot be read (${code}). Check that the app's user may open it.`;
    throw new ConfigFileError(file, undefined, problem);
  }
  const problem = `is larger than ${formatSize(MAX_FILE_BYTES)}. Keep bulk data in files of its own.`;
  throw new ConfigFileError(file, undefined, problem);
}
