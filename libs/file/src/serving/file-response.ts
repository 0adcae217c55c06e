import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { missingModule, OptionReader, RESULT, type ResultParts } from '#core';
import { FileUsageError } from '../errors.js';

export interface FileResponseOptions {
  /** The name of the disk that has the file. Default: the default disk. */
  disk?: string;
  /** The `Content-Type`. Default: that of the path's extension, else of the name's. */
  type?: string;
  /** Default: the route's own `Cache-Control`, else `private, no-cache`. */
  cacheControl?: string;
}

/** A stored file as a controller's answer. As a StreamableFile, it is left alone by serializers. */
export class FileResponse extends StreamableFile {
  private constructor(
    /** `attachment` for a download. */
    readonly disposition: 'attachment' | 'inline',
    /** The stored file's. */
    readonly path: string,
    /** The name that the browser is given, if not the path's own. */
    readonly name: string | undefined,
    /** The options that it was made with. */
    readonly settings: Readonly<FileResponseOptions>,
  ) {
    super(new Readable({ read: failWithoutModule }));
    // Nest's own handler would blame the client.
    this.setErrorHandler((error, response) => {
      this.errorLogger(error);
      response.statusCode = 500;
      response.end();
    });
    const known = ['disk', 'type', 'cacheControl'] as const;
    const read = new OptionReader('FileResponse', settings, known);
    for (const key of known) {
      read.parse(key, 'text on one line', (value) =>
        typeof value === 'string' && !/\p{Cc}/u.test(value) ? value : undefined,
      );
    }
  }

  /** Makes the browser save the file, by default under the last part of its path. */
  static download(path: string, name?: string, options: FileResponseOptions = {}): FileResponse {
    return new FileResponse('attachment', path, name, options);
  }

  /** Lets the browser show the file. HTML and SVG are shown in a sandbox, without script. */
  static inline(path: string, options: FileResponseOptions & { name?: string } = {}): FileResponse {
    const { name, ...settings } = options;
    return new FileResponse('inline', path, name, settings);
  }

  /** @internal */
  [RESULT](): ResultParts {
    return { holds: 'opaque' };
  }
}

function failWithoutModule(this: Readable): void {
  this.destroy(new FileUsageError(missingModule('A FileResponse', 'FileModule')));
}
