import type { Readable } from 'node:stream';
import { MIMEType } from 'node:util';
import { Dicer } from '@fastify/busboy';
import { formatSize } from '#core';
import { UploadError } from '../errors.js';
import { readPartHead, type PartHead } from './part-head.js';

export const MAX_PART_HEAD_BYTES = 8 * 1024;

/** Takes the bytes of one part. Either method may throw to refuse the form. */
export interface PartSink {
  /** A promise holds the request back until it resolves. */
  write(chunk: Buffer): Promise<void> | undefined;
  end?(): void;
}

export interface ReaderOptions {
  readonly contentType: string;
  readonly maxBytes: number;
  readonly idleTimeoutMs: number;
  readonly openPart: (head: PartHead) => PartSink;
}

/** Splits a request's body into its parts as it arrives, and stops at the first fault. */
export class MultipartReader {
  #settle: ((error?: Error) => void) | undefined;
  /** The request, the parser, and each part that has not ended. */
  #unfinished = 2;

  constructor(
    private readonly request: Readable,
    private readonly options: ReaderOptions,
  ) {}

  read(): Promise<void> {
    const { request, options } = this;
    return new Promise((resolve, reject) => {
      const parser = createParser(options.contentType);
      const interrupted = (): void => this.fail(new UploadError('file.interrupted'));
      const idle = setTimeout(interrupted, options.idleTimeoutMs);
      let received = 0;
      const onData = this.#guard((chunk: Buffer) => {
        idle.refresh();
        parser.write(chunk);
        if ((received += chunk.length) <= options.maxBytes) return;
        // After the parts have seen this chunk, since they can say more exactly what is too large.
        const limit = formatSize(options.maxBytes);
        process.nextTick(() => this.fail(new UploadError('file.form_too_large', { limit })));
      });
      const onEnd = (): void => {
        request.off('close', interrupted);
        parser.end();
        this.#finishOne();
      };
      this.#settle = (error) => {
        this.#settle = undefined;
        clearTimeout(idle);
        request.off('data', onData).off('end', onEnd).off('close', interrupted);
        request.pause();
        if (error) reject(error);
        else resolve();
      };
      parser.on('part', (part) => this.#readPart(part));
      parser.on('error', () => this.fail(new UploadError('file.malformed_form')));
      parser.once('finish', () => this.#finishOne());
      request.on('data', onData).once('end', onEnd).once('close', interrupted).resume();
      if (request.destroyed) interrupted();
    });
  }

  fail(error: Error): void {
    this.#settle?.(error);
  }

  #readPart(part: Readable): void {
    let sink: PartSink | undefined;
    this.#unfinished++;
    const onHeader = (headers: Record<string, string[]>): void => {
      const head = readPartHead(headers);
      if (!head) throw new UploadError('file.malformed_form');
      sink = this.options.openPart(head);
    };
    const onData = (chunk: Buffer): void => {
      const full = sink?.write(chunk);
      if (!full) return;
      this.request.pause();
      void full.then(() => this.#settle && this.request.resume());
    };
    const onEnd = (): void => {
      if (!sink) throw new UploadError('file.malformed_form');
      sink.end?.();
      this.#finishOne();
    };
    part.on('header', this.#guard(onHeader));
    part.on('data', this.#guard(onData));
    part.on('end', this.#guard(onEnd));
    // The parser has reported the same fault.
    part.on('error', () => undefined);
  }

  #finishOne(): void {
    if (--this.#unfinished === 0) this.#settle?.();
  }

  #guard<Args extends unknown[]>(step: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      try {
        if (this.#settle) step(...args);
      } catch (error) {
        this.fail(error as Error);
      }
    };
  }
}

function createParser(contentType: string): Dicer {
  try {
    const boundary = new MIMEType(contentType).params.get('boundary') || undefined;
    // The parser never has to wait for a part, because it is the request that is held back.
    const config = { boundary, maxHeaderSize: MAX_PART_HEAD_BYTES, partHwm: 2 ** 30 };
    return new Dicer(config);
  } catch {
    throw new UploadError('file.malformed_form');
  }
}
