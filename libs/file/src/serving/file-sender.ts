import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { Injectable, Logger, StreamableFile } from '@nestjs/common';
import { errorCode, errorStack } from '#core';
import { UNKNOWN_TYPE } from '../content/formats.js';
import type { ByteRange } from '../drivers/disk-driver.js';
import { StorageError } from '../errors.js';
import { FileStorage } from '../file-storage.js';
import { DEFAULT_DISK, Disks } from '../storage/disks.js';
import { typeOfPath } from '../storage/file-content.js';
import type { StoredFile } from '../storage/storage.types.js';
import { contentDisposition, isPassive, SANDBOX } from './file-headers.js';
import type { FileResponse } from './file-response.js';
import { withdrawRangesIfEncoded, withNoTransform } from './keep-ranges.js';
import { openBody } from './open-body.js';
import { selectAnswer, type FileAnswer } from './select-answer.js';

/** The platform's view of a response's headers, which on Fastify has more than the raw one. */
export interface PlatformHeaders {
  get(name: string): unknown;
  set(name: string, value: string): void;
}

/** Turns a `FileResponse` into headers, a status and a body that any Nest platform can send. */
@Injectable()
export class FileSender {
  readonly #logger = new Logger('FileResponse');

  constructor(
    private readonly storage: FileStorage,
    private readonly disks: Disks,
  ) {}

  /** `status` is the route's own, which stands unless a condition or a range changes it. */
  async prepare(
    wanted: FileResponse,
    response: ServerResponse,
    headers: PlatformHeaders,
    status: number,
  ): Promise<{ status: number; body?: StreamableFile }> {
    const { disk = DEFAULT_DISK, cacheControl } = wanted.settings;
    const file = await this.storage.disk(disk).stat(wanted.path);
    const { method, headers: asked } = response.req;
    const answer: FileAnswer =
      status === 200 && (method === 'GET' || method === 'HEAD')
        ? selectAnswer(method, asked, file)
        : { status: 200 };
    const { range } = answer;
    const hasContent = answer.status < 300;
    const length = range ? range.end - range.start + 1 : file.size;
    // Opened before any header is set, since a failure is answered with other headers.
    const stream =
      hasContent && method !== 'HEAD' && length > 0
        ? await this.#open(disk, file.path, range, length)
        : undefined;

    try {
      const etag = `"${file.etag}"`;
      headers.set('ETag', etag);
      headers.set('Last-Modified', file.modifiedAt.toUTCString());
      headers.set('Accept-Ranges', 'bytes');
      const policy =
        cacheControl || (headers.get('Cache-Control') as string | undefined) || 'private, no-cache';
      headers.set('Cache-Control', range ? withNoTransform(policy) : policy);
      // An encoding that the route has declared is that of the stored bytes.
      if (!headers.get('Content-Encoding')) withdrawRangesIfEncoded(response, etag);
      // On a 304 too, where the app's own policy would replace the sandbox in the browser's cache.
      const type = this.#protect(wanted, file, headers);
      if (answer.status === 416) headers.set('Content-Range', `bytes */${file.size}`);
      if (!hasContent) return { status: answer.status };

      if (range) headers.set('Content-Range', `bytes ${range.start}-${range.end}/${file.size}`);
      headers.set('Content-Length', String(length));
      const name = wanted.name ?? file.path;
      headers.set('Content-Disposition', contentDisposition(wanted.disposition, name));
      // On the raw response, because Express would add a charset that the file may not have.
      response.setHeader('Content-Type', type);
    } catch (error) {
      stream?.destroy();
      throw error;
    }
    const body = new StreamableFile(stream ?? Readable.from([], { objectMode: false }));
    // A failed read is logged where the file is opened, and a client that leaves is no failure.
    body.setErrorHandler(() => response.destroy()).setErrorLogger(() => undefined);
    return { status: range ? 206 : status, body };
  }

  /** Settles the type, and keeps a file of that type from running anything. */
  #protect(wanted: FileResponse, file: StoredFile, headers: PlatformHeaders): string {
    const preset = headers.get('Content-Type');
    if (typeof preset === 'string' && wanted.settings.type) {
      headers.set('Content-Type', wanted.settings.type);
    }
    const type =
      wanted.settings.type ??
      (typeof preset === 'string' ? preset : undefined) ??
      (file.mimeType === UNKNOWN_TYPE ? typeOfPath(wanted.name ?? '') : file.mimeType);
    headers.set('X-Content-Type-Options', 'nosniff');
    // Not on the others, since a sandbox stops browsers' own PDF viewers and media players.
    if (!isPassive(type)) headers.set('Content-Security-Policy', SANDBOX);
    return type;
  }

  async #open(
    disk: string,
    path: string,
    range: ByteRange | undefined,
    length: number,
  ): Promise<Readable> {
    const source = await this.disks.get(disk).read(path, range);
    const body = await openBody(source, length).catch((error: unknown) => {
      throw new StorageError(disk, 'read', path, error);
    });
    return body.on('error', (error) => {
      if (errorCode(error) === 'ERR_STREAM_PREMATURE_CLOSE') return;
      const { message } = new StorageError(disk, 'finish sending', path, error);
      this.#logger.error(message, errorStack(error));
    });
  }
}
