import { OptionReader } from '#core';
import type { FileOptions, UploadSettings } from './file.options.js';

export interface UploadLimits {
  readonly maxSize: number;
  readonly maxFiles: number;
  readonly maxFields: number;
  readonly maxFieldSize: number;
  readonly idleTimeoutMs: number;
}

export function fileOptionReader(options: FileOptions): OptionReader<FileOptions> {
  const known = ['url', 'driver', 'disks', 'uploads', 'signedUrls'] as const;
  return new OptionReader('FileModule', options, known);
}

export function uploadSettingsReader(options: FileOptions): OptionReader<UploadSettings> {
  return fileOptionReader(options).child('uploads', [
    'maxSize',
    'maxFiles',
    'maxFields',
    'maxFieldSize',
    'idleTimeout',
    'temporaryDirectory',
  ]);
}

export function readUploadLimits(options: FileOptions): UploadLimits {
  const read = uploadSettingsReader(options);
  return {
    maxSize: read.size('maxSize') ?? 10 * 1024 ** 2,
    maxFiles: read.integer('maxFiles', { min: 1 }) ?? 10,
    maxFields: read.integer('maxFields') ?? 100,
    maxFieldSize: read.size('maxFieldSize') ?? 100 * 1024,
    idleTimeoutMs: read.period('idleTimeout', { max: '1d' }) ?? 60_000,
  };
}
