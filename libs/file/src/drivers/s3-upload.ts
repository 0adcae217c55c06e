import { buffer } from 'node:stream/consumers';
import type { CompletedPart, S3 } from '@aws-sdk/client-s3';
import type { DiskContent } from './disk-driver.js';

const MOST_PARTS = 10_000;
const PARTS_AT_ONCE = 3;

export interface S3Target {
  readonly Bucket: string;
  readonly Key: string;
  readonly IfNoneMatch: '*' | undefined;
}

/** Sends content in one request, or in parts when it is larger than one part. */
export async function uploadToS3(
  client: S3,
  target: S3Target,
  content: DiskContent,
  partSize: number,
): Promise<void> {
  const { Bucket, Key } = target;
  const ContentType = content.mimeType;
  if (content.size <= partSize) {
    // Bytes, not a stream: the SDK can sign them, and send them again after a failure.
    await client.putObject({ ...target, ContentType, Body: await buffer(await content.open()) });
    return;
  }
  const { UploadId } = await client.createMultipartUpload({ Bucket, Key, ContentType });
  const upload = { Bucket, Key, UploadId };
  try {
    const size = Math.max(partSize, Math.ceil(content.size / MOST_PARTS));
    const Parts = await sendParts(await content.open(), size, async (Body, PartNumber) => {
      const { ETag } = await client.uploadPart({ ...upload, PartNumber, Body });
      return { PartNumber, ETag };
    });
    await client.completeMultipartUpload({ ...target, UploadId, MultipartUpload: { Parts } });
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
