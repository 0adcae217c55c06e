import { Module } from '@nestjs/common';
import { AppFolders, defineModule, Runtime } from '#core';
import type { DiskDriver } from './drivers/disk-driver.js';
import { FileStorage } from './file-storage.js';
import { FILE_OPTIONS, type FileOptions } from './file.options.js';
import { PlatformBinding } from './platform-binding.js';
import { FileSender } from './serving/file-sender.js';
import { DISK_REPLACEMENTS, Disks } from './storage/disks.js';
import { SignedLinks } from './storage/signed-links.js';
import { UploadDocumentation } from './upload/upload-documentation.js';
import { UploadExtractor } from './upload/upload-extractor.js';
import { UploadReceiver } from './upload/upload-receiver.js';
import { UploadValidator } from './upload/upload-validator.js';

/** Uploads, storage and downloads. */
@Module({
  providers: [
    { provide: DISK_REPLACEMENTS, useValue: {} },
    {
      provide: Disks,
      inject: [FILE_OPTIONS, Runtime, DISK_REPLACEMENTS, { token: AppFolders, optional: true }],
      useFactory: (
        options: FileOptions,
        runtime: Runtime,
        fakes: Record<string, DiskDriver>,
        folders?: AppFolders,
      ) => Disks.open(options, runtime, fakes, folders?.storage),
    },
    {
      provide: SignedLinks,
      inject: [FILE_OPTIONS, Runtime],
      useFactory: (options: FileOptions, runtime: Runtime) => new SignedLinks(options, runtime),
    },
    {
      provide: FileStorage,
      inject: [Disks, SignedLinks, Runtime],
      useFactory: (disks: Disks, links: SignedLinks, runtime: Runtime) =>
        new FileStorage(disks, links, runtime),
    },
    FileSender,
    PlatformBinding,
    UploadDocumentation,
    UploadExtractor,
    UploadReceiver,
    UploadValidator,
  ],
  exports: [FileStorage, UploadExtractor, UploadReceiver, UploadValidator],
})
export class FileModule extends defineModule<FileOptions>({
  name: 'FileModule',
  optionsToken: FILE_OPTIONS,
  section: 'file',
}) {
  /** @internal */
  constructor(private readonly platform: PlatformBinding) {
    super();
  }

  /** @internal Nest calls it in HTTP apps only, after `app.use()` and before the app's own routes exist. */
  configure(): void {
    this.platform.install();
  }
}
