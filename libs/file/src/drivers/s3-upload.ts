import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import type { CompletedPart, S3 } from '@aws-sdk/client-s3';
import type { DiskContent } from './disk-driver.js';
import type { S3Object } from './s3-bucket.js';
import type { S3Settings } from './s3.settings.js';

const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 3;

export interface S3Target extends S3Object {
  readonly ContentType: string;
  readonly Metadata: Record<string, string>;
}

export interface S3WriteResult {
  readonly VersionId?: string;
}

/** Makes the one request with which an object comes to exist, under the condition it chooses. */
export type Commit = (
  request: (IfNoneMatch: '*' | undefined) => Promise<S3WriteResult>,
) => Promise<S3WriteResult>;

/** Sends content in one request, or in parts when it is larger than one part. */
export async function uploadToS3(
  client: S3,
  target: S3Target,
  content: DiskContent,
  { partSize, contentMd5 }: Pick<S3Settings, 'partSize' | 'contentMd5'>,
  commit: Commit,
): Promise<S3WriteResult> {
  // Bytes, not a stream: the SDK can sign them, and send them again after a failure.
  const bodyOf = (Body: Buffer) => ({
    Body,
    ContentMD5: contentMd5 ? createHash('md5').update(Body).digest('base64') : undefined,
  });
  if (content.size <= partSize) {
    const body = bodyOf(await buffer(await content.open()));
    return commit((IfNoneMatch) => client.putObject({ ...target, ...body, IfNoneMatch }));
  }
  const { UploadId } = await client.createMultipartUpload(target);
  const upload = { Bucket: target.Bucket, Key: target.Key, UploadId };
  try {
    const size = Math.max(partSize, Math.ceil(content.size / MAX_PARTS));
    const Parts = await sendParts(await content.open(), size, async (bytes, PartNumber) => {
      const { ETag } = await client.uploadPart({ ...upload, ...bodyOf(bytes), PartNumber });
      return { PartNumber, ETag };
    });
    return await commit((IfNoneMatch) =>
      client.completeMultipartUpload({ ...upload, IfNoneMatch, MultipartUpload: { Parts } }),
    );
  } catch (error) {
    // S3 keeps, and bills, the parts of an upload that is neither completed nor aborted.
    await client.abortMultipartUpload(upload).catch(() => undefined);
    throw error;
  }
}

/** Fills a few buffers in turn and reuses them, so memory does not grow with the file. */
async function sendParts(
  source: AsyncIterable<Buffer>,
  partSize: number,
  send: (bytes: Buffer, number: number) => Promise<CompletedPart>,
): Promise<CompletedPart[]> {
  const buffers: Buffer[] = [];
  const parts: Promise<CompletedPart>[] = [];
  const current = (): Buffer =>
    (buffers[parts.length % PARTS_AT_ONCE] ??= Buffer.allocUnsafe(partSize));
  let filled = 0;
  const dispatch = async (): Promise<void> => {
    const part = send(current().subarray(0, filled), parts.length + 1);
    // Its failure is thrown where it is awaited, which may be later.
    part.catch(() => undefined);
    parts.push(part);
    filled = 0;
    await parts[parts.length - PARTS_AT_ONCE];
  };
  try {
    for await (const chunk of source) {
      for (let offset = 0; offset < chunk.length;) {
        const copied = chunk.copy(current(), filled, offset);
        offset += copied;
        filled += copied;
        if (filled === partSize) await dispatch();
      }
    }
    if (filled > 0) await dispatch();
    return await Promise.all(parts);
  } finally {
    await Promise.allSettled(parts);
  }
}
