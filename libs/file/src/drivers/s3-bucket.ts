import type { GetObjectOutput, HeadObjectOutput, S3 } from '@aws-sdk/client-s3';
import { PRIVATE_FOLDER } from './disk-driver.js';
import { rethrow, S3Failure } from './s3-failure.js';
import type { S3Settings } from './s3.settings.js';

export interface S3Object {
  readonly Bucket: string;
  readonly Key: string;
}

/** The objects under a disk's prefix, reached with no right to anything outside it. */
export class S3Bucket {
  constructor(
    readonly client: S3,
    readonly settings: S3Settings,
  ) {}

  object(path: string): S3Object {
    return { Bucket: this.settings.bucket, Key: this.settings.prefix + path };
  }

  head(path: string, abortSignal?: AbortSignal): Promise<HeadObjectOutput | undefined> {
    const request = this.client.headObject(this.object(path), { abortSignal });
    return this.#unlessMissing(path, request, abortSignal);
  }

  get(path: string, Range?: string): Promise<GetObjectOutput | undefined> {
    return this.#unlessMissing(path, this.client.getObject({ ...this.object(path), Range }));
  }

  async delete(path: string, VersionId?: string, abortSignal?: AbortSignal): Promise<void> {
    try {
      await this.client.deleteObject({ ...this.object(path), VersionId }, { abortSignal });
    } catch (error) {
      if (!S3Failure.from(error).isMissingFile) rethrow(error);
    }
  }

  /** Lists the prefix, since a policy that is scoped to it forbids HeadBucket. */
  async check(): Promise<void> {
    const { bucket: Bucket, prefix: Prefix } = this.settings;
    try {
      await this.client.listObjectsV2({ Bucket, Prefix, Delimiter: '/', MaxKeys: 1 });
    } catch (error) {
      if (S3Failure.from(error).status !== 403) rethrow(error);
      // Some servers report a missing file to a key that may not list, and then storing works.
      await this.get(`${PRIVATE_FOLDER}/health`);
    }
  }

  async #unlessMissing<T>(
    path: string,
    request: Promise<T>,
    abortSignal?: AbortSignal,
  ): Promise<T | undefined> {
    try {
      return await request;
    } catch (error) {
      const failure = S3Failure.from(error);
      if (failure.isMissingFile) return undefined;
      // S3 answers 403 for a missing file unless the caller may list, perhaps the whole bucket.
      if (failure.status === 403 && !(await this.#isListed(path, abortSignal))) return undefined;
      throw failure;
    }
  }

  async #isListed(path: string, abortSignal?: AbortSignal): Promise<boolean> {
    const { Bucket, Key } = this.object(path);
    const query = { Bucket, Prefix: Key, MaxKeys: 1 };
    const page = await this.client.listObjectsV2(query, { abortSignal }).catch(rethrow);
    // A key sorts before all longer ones that start with it.
    return page.Contents?.[0]?.Key === Key;
  }
}
