import type { Duration, Secret, Size } from 'nestjs-rookery/core';
import type { DiskDriver } from './drivers/disk-driver.js';

export const FILE_OPTIONS = Symbol('the options of FileModule.forRoot()');

export interface FileOptions {
  /** The default disk: `file:`, `s3://` or `memory:`. Default: `STORAGE_URL`, else a local folder. */
  url?: string | Secret;
  /** Your own driver for the default disk, in place of `url`. */
  driver?: DiskDriver;
  /** Further disks by name, each a URL or a driver. */
  disks?: Readonly<Record<string, string | Secret | DiskDriver>>;
  /** The limits of uploads, and where they wait. */
  uploads?: UploadSettings;
  /** How the app signs and answers URLs for disks other than S3. */
  signedUrls?: SignedUrlSettings;
}

export interface UploadSettings {
  /** The size of one file, where the route sets none. Default: `'10MB'`. */
  maxSize?: Size;
  /** The files in one `multiple` field, where the route sets no number. Default: 10. */
  maxFiles?: number;
  /** The text fields in one form. Default: 100. */
  maxFields?: number;
  /** The size of one text field. Default: `'100KB'`. */
  maxFieldSize?: Size;
  /** How long a client may send nothing in mid-upload. Default: `'60s'`. */
  idleTimeout?: Duration;
  /** Where uploads wait. Default: `DATA_DIR/tmp` beside the default folder, else the system's. */
  temporaryDirectory?: string;
}

/** For disks that the app serves itself; S3 signs and serves its own URLs. */
export interface SignedUrlSettings {
  /** Where the app answers them, outside any global prefix. Default: `/_files`. */
  route?: string;
  /** What precedes the route. Default: `APP_URL`, else nothing, which gives relative URLs. */
  baseUrl?: string;
  /** Signs them; 32 characters or more. Default: `APP_SECRET`. */
  secret?: string | Secret;
}
