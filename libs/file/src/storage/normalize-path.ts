import { PRIVATE_FOLDER } from '../drivers/disk-driver.js';
import { InvalidPathError } from '../errors.js';

/** S3 allows 1,024 bytes; the rest is room for a disk's prefix. */
export const MAX_PATH_BYTES = 900;
const MAX_SEGMENT_BYTES = 255;

/** A folder as drivers take it: relative, with single `/` between its parts; `''` is the root. */
export function normalizeDirectory(path: string): string {
  if (typeof path !== 'string') throw new InvalidPathError(path, 'it is not text');
  const refuse = (reason: string): never => {
    throw new InvalidPathError(path, reason);
  };
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) {
    refuse(`it is longer than ${MAX_PATH_BYTES} bytes`);
  }
  if (/[\p{Cc}\p{Cs}]/u.test(path)) refuse('it holds a control character or broken Unicode');
  const parts = path.split(/[/\\]/).filter((part) => part !== '' && part !== '.');
  for (const part of parts) {
    if (/^[. ]+$/.test(part)) refuse('a part of it is only dots, which could lead out of the disk');
    if (Buffer.byteLength(part) > MAX_SEGMENT_BYTES) {
      refuse(`a part of it is longer than ${MAX_SEGMENT_BYTES} bytes`);
    }
  }
  const first = parts[0]?.toLowerCase() ?? '';
  if (/^[a-z]:$/.test(first)) refuse('it names a drive, and paths are relative to the disk');
  if (first === PRIVATE_FOLDER) refuse(`${PRIVATE_FOLDER} is kept for unfinished files`);
  return parts.join('/');
}

/** A file's path as drivers take it. Every path passes through here before it reaches one. */
export function normalizePath(path: string): string {
  const normal = normalizeDirectory(path);
  if (!normal) throw new InvalidPathError(path, 'it names no file');
  return normal;
}
