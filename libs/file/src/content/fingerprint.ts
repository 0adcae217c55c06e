import { createHash } from 'node:crypto';

const HEAD_BYTES = 16 * 1024;

export interface Fingerprint {
  readonly size: number;
  readonly sha256: string;
  /** The first bytes, from which the type is told. */
  readonly head: Buffer;
}

/** Measures and hashes a file as it passes, so that it need not be read again. */
export class Fingerprinter {
  size = 0;
  readonly #hash = createHash('sha256');
  readonly #head: Buffer[] = [];

  update(chunk: Buffer): void {
    if (this.size < HEAD_BYTES) this.#head.push(chunk.subarray(0, HEAD_BYTES - this.size));
    this.size += chunk.length;
    this.#hash.update(chunk);
  }

  finish(): Fingerprint {
    return { size: this.size, sha256: this.#hash.digest('hex'), head: Buffer.concat(this.#head) };
  }
}
