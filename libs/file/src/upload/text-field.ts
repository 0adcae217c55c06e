import { formatSize } from '#core';
import { UploadError } from '../errors.js';
import type { PartSink } from './multipart-reader.js';
import type { PartHead } from './part-head.js';

/** Gathers a text field in one buffer; a list of chunks could be one object for each byte. */
export class TextField implements PartSink {
  #bytes = Buffer.alloc(0);
  #size = 0;

  constructor(
    private readonly head: PartHead,
    private readonly maxSize: number,
  ) {}

  get name(): string {
    return this.head.field;
  }

  write(chunk: Buffer): undefined {
    const size = this.#size + chunk.length;
    if (size > this.maxSize) {
      const limit = formatSize(this.maxSize);
      throw new UploadError('file.field_too_large', { field: this.name, limit });
    }
    if (size > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], Math.min(size * 2, this.maxSize));
    }
    this.#size += chunk.copy(this.#bytes, this.#size);
  }

  decode(): string {
    const charset = /;\s*charset="?([\w-]+)/.exec(this.head.contentType)?.[1];
    const bytes = this.#bytes.subarray(0, this.#size);
    try {
      return charset ? new TextDecoder(charset).decode(bytes) : bytes.toString();
    } catch {
      throw new UploadError('file.malformed_form');
    }
  }
}
