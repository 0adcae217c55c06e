export type {
  ByteRange,
  DiskContent,
  DiskDriver,
  DiskEntry,
  SignedUrlTerms,
} from './drivers/disk-driver.js';
export {
  FileNotFoundError,
  FileUsageError,
  InvalidLinkError,
  InvalidPathError,
  StorageError,
  UploadError,
} from './errors.js';
export { FileModule } from './file.module.js';
export type { FileOptions, SignedUrlSettings, UploadSettings } from './file.options.js';
export { FileResponse, type FileResponseOptions } from './serving/file-response.js';
export { createFileStorage } from './create-file-storage.js';
export type { FileDiagnostic } from './diagnostics.js';
export type { FileContent } from './storage/file-content.js';
export { FileStorage } from './file-storage.js';
export type {
  FileListOptions,
  FileReadOptions,
  FileWriteOptions,
  SignedUrlOptions,
  StoredFile,
} from './storage/storage.types.js';
export type { FormFields, FormValue } from './upload/form-fields.js';
export { IncomingFile } from './upload/incoming-file.js';
export type { UploadConstraint, UploadOptions } from './upload/upload-constraint.js';
export { UploadExtractor, type ExtractedForm } from './upload/upload-extractor.js';
export type { UploadErrorCode } from './upload/upload-problems.js';
export { UploadValidator, type UploadValidation } from './upload/upload-validator.js';
export { Upload } from './upload/upload.decorator.js';
