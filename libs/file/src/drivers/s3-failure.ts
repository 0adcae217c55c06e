import { errorCode, errorMessage } from '#core';

/** An error of the SDK without its other properties, which may repeat a request's credentials. */
export class S3Failure extends Error {
  readonly code: string;
  readonly status: number | undefined;

  constructor(error: unknown) {
    const { name, $metadata } = error as { name?: string; $metadata?: { httpStatusCode?: number } };
    const code = errorCode(error) ?? name ?? 'Error';
    const status = $metadata?.httpStatusCode;
    super(`${code}${status ? ` (HTTP ${status})` : ''}: ${errorMessage(error)}`);
    this.code = code;
    this.status = status;
  }

  get isMissingFile(): boolean {
    return this.status === 404 && this.code !== 'NoSuchBucket';
  }

  get isTakenName(): boolean {
    return this.status === 412 || this.code === 'ConditionalRequestConflict';
  }
}
