import { Logger } from '@nestjs/common';
import type { DiskContent } from './disk-driver.js';
import type { S3Bucket } from './s3-bucket.js';
import { copyInS3 } from './s3-copy.js';
import { DoubtfulWrites } from './s3-doubtful-writes.js';
import { rethrow, S3Failure } from './s3-failure.js';
import { uploadToS3, type Commit, type S3WriteResult } from './s3-upload.js';
import { S3Write } from './s3-write.js';

const MAX_COPY_BYTES = 5 * 1024 ** 3;
const MAX_CREATED_KEYS = 10_000;

type S3WriteKind = 'uploads' | 'copies';

/** Writes objects, and finds out what became of a write whose answer was lost. */
export class S3Writer {
  readonly #doubtful: DoubtfulWrites;
  /** The latest new files of a versioned bucket, which a rollback removes by their version. */
  readonly #created = new Map<string, S3Write>();
  /** Those for which the server has refused If-None-Match, as Backblaze B2 does. */
  readonly #unconditional = new Set<S3WriteKind>();

  constructor(
    private readonly bucket: S3Bucket,
    private readonly description: string,
  ) {
    this.#doubtful = new DoubtfulWrites(description);
  }

  /** Resolves to false when the file is to be new, and another writer came first. */
  async write(path: string, content: DiskContent, isNew: boolean): Promise<boolean> {
    const write = new S3Write(this.bucket, path);
    try {
      write.versionId = (await this.#send(write, content, isNew)).VersionId;
    } catch (error) {
      return isNew && S3Failure.from(error).isTakenName ? false : rethrow(error);
    }
    if (isNew) this.#remember(write);
    return true;
  }

  async discard(path: string): Promise<void> {
    const write = this.#created.get(path);
    this.#created.delete(path);
    await (write ? write.undo() : this.bucket.delete(path));
  }

  close(): Promise<void> {
    return this.#doubtful.close();
  }

  #send(write: S3Write, content: DiskContent, isNew: boolean): Promise<S3WriteResult> {
    const { client, settings } = this.bucket;
    const object = this.bucket.object(write.path);
    const target = { ...object, ContentType: content.mimeType, Metadata: write.metadata };
    const ifFree = isNew && settings.conditionalWrites;
    const commitOf =
      (operation: S3WriteKind): Commit =>
      (request) =>
        (ifFree ? this.#conditionally(operation, request) : request(undefined)).catch(
          (error: unknown) => this.#recover(write, S3Failure.from(error), isNew),
        );
    if (!content.origin || content.size > MAX_COPY_BYTES) {
      return uploadToS3(client, target, content, settings, commitOf('uploads'));
    }
    const source = this.bucket.object(content.origin.path);
    return commitOf('copies')((condition) =>
      copyInS3(client, source, target, {
        ...(condition && { 'if-none-match': condition }),
        // Cloudflare R2 has a header of its own for this. Other servers ignore it.
        ...(ifFree && settings.endpoint && { 'cf-copy-destination-if-none-match': '*' }),
      }),
    );
  }

  async #conditionally(
    operation: S3WriteKind,
    request: Parameters<Commit>[0],
  ): Promise<S3WriteResult> {
    if (this.#unconditional.has(operation)) return request(undefined);
    try {
      return await request('*');
    } catch (error) {
      if (S3Failure.from(error).status !== 501) throw error;
    }
    const stored = await request(undefined);
    if (!this.#unconditional.has(operation)) {
      new Logger('FileStorage').warn(
        `${this.description} refuses If-None-Match on ${operation}, so two processes that take ` +
          'one name at the same moment can overwrite each other. Use unique names, and add ' +
          'conditionalWrites=false to its URL.',
      );
    }
    this.#unconditional.add(operation);
    return stored;
  }

  // After a lost answer the SDK asks again, and meets its own object (412) or its own completed
  // upload (NoSuchUpload). A proxy may have done the same, so the object is always looked at.
  async #recover(write: S3Write, failure: S3Failure, isNew: boolean): Promise<S3WriteResult> {
    const deadline = AbortSignal.timeout(this.bucket.settings.timeoutMs);
    const found = await write.find(deadline).catch(() => undefined);
    if (found) return found;
    if (isNew && !failure.isRefusal) this.#doubtful.add(write);
    throw failure;
  }

  #remember(write: S3Write): void {
    this.#created.delete(write.path);
    if (!write.versionId) return;
    this.#created.set(write.path, write);
    const [oldest = ''] = this.#created.keys();
    if (this.#created.size > MAX_CREATED_KEYS) this.#created.delete(oldest);
  }
}
