import type { Duration, Size } from 'nestjs-rookery/core';
import type { DiskEntry } from '../drivers/disk-driver.js';

export interface StoredFile extends DiskEntry {
  /** The type that belongs to the path's extension. */
  readonly mimeType: string;
}

export interface FileWriteOptions {
  /** Replaces a file of that name, where otherwise the new one gets a suffix. Default: false. */
  overwrite?: boolean;
}

export interface FileReadOptions {
  /** The largest file to load into memory. Default: `'100MB'`. */
  maxSize?: Size;
}

export interface FileListOptions {
  /** Includes the files of the folders below. Default: false. */
  recursive?: boolean;
}

export interface SignedUrlOptions {
  /** From `'1s'` to `'7d'`. Default: `'15m'`. */
  expiresIn?: Duration;
  /** Makes the browser save the file, under this name if it is text. Default: false. */
  download?: boolean | string;
}
