import type { Readable } from 'node:stream';
import { loadPeer } from '#core';
import type {
  ByteRange,
  DiskContent,
  DiskDriver,
  DiskEntry,
  SignedUrlTerms,
} from './disk-driver.js';
import { S3Bucket } from './s3-bucket.js';
import { createClient, loadSdk } from './s3-client.js';
import { rethrow } from './s3-failure.js';
import type { S3Settings } from './s3.settings.js';
import { S3Writer } from './s3-writer.js';

/** Keeps files in a bucket of S3, or of a server that speaks its protocol. */
export class S3Driver implements DiskDriver {
  readonly description: string;
  readonly #bucket: S3Bucket;
  readonly #writer: S3Writer;
  /** Paths being created. It keeps one process's writers apart where If-None-Match is ignored. */
  readonly #claimed = new Set<string>();

  private constructor(bucket: S3Bucket) {
    const { bucket: name, endpoint } = bucket.settings;
    this.description = `S3 bucket ${name}${endpoint ? ` at ${endpoint}` : ''}`;
    this.#bucket = bucket;
    this.#writer = new S3Writer(bucket, this.description);
  }

  static async open(settings: S3Settings): Promise<S3Driver> {
    return new S3Driver(new S3Bucket(await createClient(settings), settings));
  }

  async write(
    path: string,
    content: DiskContent,
    { overwrite }: { overwrite: boolean },
  ): Promise<boolean> {
    if (overwrite) return this.#writer.write(path, content, false);
    if (this.#claimed.has(path)) return false;
    this.#claimed.add(path);
    try {
      if (await this.stat(path)) return false;
      return await this.#writer.write(path, content, true);
    } finally {
      this.#claimed.delete(path);
    }
  }

  async read(path: string, range?: ByteRange): Promise<Readable | undefined> {
    const found = await this.#bucket.get(path, range && `bytes=${range.start}-${range.end}`);
    return found?.Body as Readable | undefined;
  }

  async stat(path: string): Promise<DiskEntry | undefined> {
    const found = await this.#bucket.head(path);
    return found && toEntry(path, { ...found, Size: found.ContentLength });
  }

  delete(path: string): Promise<void> {
    return this.#bucket.delete(path);
  }

  discard(path: string): Promise<void> {
    return this.#writer.discard(path);
  }

  async *list(directory: string, options: { recursive: boolean }): AsyncIterable<DiskEntry> {
    const { Bucket, Key: Prefix } = this.#bucket.object(directory && `${directory}/`);
    const Delimiter = options.recursive ? undefined : '/';
    let ContinuationToken: string | undefined;
    do {
      const query = { Bucket, Prefix, Delimiter, ContinuationToken };
      const page = await this.#bucket.client.listObjectsV2(query).catch(rethrow);
      for (const { Key = '/', ...object } of page.Contents ?? []) {
        // Consoles mark a folder with an empty object whose key ends in a slash.
        if (!Key.endsWith('/'))
          yield toEntry(Key.slice(this.#bucket.settings.prefix.length), object);
      }
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  async signedUrl(path: string, terms: SignedUrlTerms): Promise<string> {
    const { getSignedUrl } = await loadPeer(
      'signedUrl() on an s3:// disk',
      ['@aws-sdk/s3-request-presigner'],
      () => import('@aws-sdk/s3-request-presigner'),
    );
    const command = new (await loadSdk()).GetObjectCommand({
      ...this.#bucket.object(path),
      ResponseContentType: terms.contentType,
      ResponseContentDisposition: terms.contentDisposition,
    });
    const { signedAt: signingDate, expiresInSeconds: expiresIn } = terms;
    return getSignedUrl(this.#bucket.client, command, { signingDate, expiresIn }).catch(rethrow);
  }

  check(): Promise<void> {
    return this.#bucket.check();
  }

  async close(): Promise<void> {
    await this.#writer.close();
    this.#bucket.client.destroy();
  }
}

function toEntry(
  path: string,
  { Size = 0, LastModified, ETag = '' }: { Size?: number; LastModified?: Date; ETag?: string },
): DiskEntry {
  const modifiedAt = LastModified ?? new Date(0);
  return { path, size: Size, modifiedAt, etag: ETag.replaceAll('"', '') };
}
