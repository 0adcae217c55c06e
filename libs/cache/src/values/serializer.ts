import { createHash } from 'node:crypto';
import { CacheValueTooLargeError, UncacheableValueError } from '../errors.js';
import type { CacheCodec } from './cache-codec.js';
import { ValueDecoder } from './value-decoder.js';
import { ValueEncoder } from './value-encoder.js';

/** A value as it was at one moment. No reader can change what another gets. */
export interface Snapshot {
  readonly text: string;
  read(): unknown;
}

/** Converts between values and the text that stores hold. */
export class Serializer {
  readonly #decoder: ValueDecoder;

  constructor(
    private readonly codecs: readonly CacheCodec[],
    private readonly maxValueSize: number,
  ) {
    this.#decoder = new ValueDecoder(codecs, true);
  }

  capture(value: unknown): Snapshot {
    if (value === undefined) {
      throw new UncacheableValueError('undefined', 'value', 'Store null, or delete the key.');
    }
    const text = new ValueEncoder(this.codecs).encode(value);
    let read: (() => unknown) | undefined;
    return { text, read: () => (read ??= this.#decoder.decode(text))() };
  }

  /** Throws now, and not at a later read, when the text is damaged or a codec rejects it. */
  restore(text: string): Snapshot {
    const make = this.#decoder.decode(text);
    const first = [make()];
    return { text, read: () => (first.length > 0 ? first.pop() : make()) };
  }

  /** A copy of the value in which nothing is frozen. */
  thaw(snapshot: Snapshot): unknown {
    return new ValueDecoder(this.codecs, false).decode(snapshot.text)();
  }

  /** The error to report if the value is too large to store. */
  excess({ text }: Snapshot): CacheValueTooLargeError | undefined {
    const size = Buffer.byteLength(text);
    if (size <= this.maxValueSize) return undefined;
    return new CacheValueTooLargeError(size, this.maxValueSize);
  }

  /** A short key that differs whenever the values or their types do. */
  fingerprint(values: unknown, name: string, fix: string): string {
    const text = new ValueEncoder(this.codecs, name, fix).encode(values);
    return createHash('sha256').update(text).digest('base64url');
  }
}
