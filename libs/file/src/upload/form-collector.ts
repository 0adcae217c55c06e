import { join } from 'node:path';
import { UNKNOWN_TYPE } from '../content/formats.js';
import { UploadError } from '../errors.js';
import type { UploadLimits } from '../file.settings.js';
import { displayName } from '../storage/file-name.js';
import { FileSpool } from './file-spool.js';
import { buildFields, type FormFields } from './form-fields.js';
import type { IncomingFile } from './incoming-file.js';
import { MAX_PART_HEAD_BYTES, MultipartReader, type PartSink } from './multipart-reader.js';
import type { PartHead } from './part-head.js';
import type { RequestBody } from './request-body.js';
import { TextField } from './text-field.js';
import { findNameProblem, tooLarge, type UploadRule } from './upload-constraint.js';

export type UploadRules = ReadonlyMap<string, UploadRule>;

export interface CollectedForm {
  readonly fields: FormFields;
  readonly files: readonly { readonly field: string; readonly file: IncomingFile }[];
}

/** Reads one form within its limits: text into memory, files into `folder`. */
export class FormCollector {
  readonly #reader: MultipartReader;
  readonly #spools: { field: string; spool: FileSpool }[] = [];
  readonly #texts: TextField[] = [];
  #textParts = 0;

  constructor(
    { stream, contentType }: RequestBody,
    private readonly rules: UploadRules,
    private readonly limits: UploadLimits,
    private readonly folder: { readonly path: string; readonly flushEarly: boolean },
  ) {
    const framing = MAX_PART_HEAD_BYTES + 512;
    const maxBytes = [...rules.values()].reduce(
      (sum, rule) => sum + this.#maxFiles(rule) * (this.#maxSize(rule) + framing),
      limits.maxFields * (limits.maxFieldSize + framing) + framing,
    );
    const { idleTimeoutMs } = limits;
    const openPart = (head: PartHead): PartSink => this.#openPart(head);
    this.#reader = new MultipartReader(stream, { contentType, maxBytes, idleTimeoutMs, openPart });
  }

  async collect(): Promise<CollectedForm> {
    try {
      await this.#reader.read();
      const texts = this.#texts.map((text) => [text.name, text.decode()] as const);
      const files = [];
      for (const { field, spool } of this.#spools) {
        files.push({ field, file: await spool.result() });
      }
      return { fields: buildFields(texts), files };
    } catch (error) {
      await Promise.all(this.#spools.map(({ spool }) => spool.abort()));
      throw error;
    }
  }

  #openPart(head: PartHead): PartSink {
    // Many clients add [] to the name of a field that has several files.
    const field = this.rules.has(head.field) ? head.field : head.field.replace(/\[\d*\]$/, '');
    if (head.filename) return this.#openFile(field, displayName(head.filename));

    if (++this.#textParts > this.limits.maxFields) {
      throw new UploadError('file.too_many_fields', { limit: this.limits.maxFields });
    }
    const takesFiles = this.rules.has(field);
    const isBinary = takesFiles && head.contentType === UNKNOWN_TYPE;
    if (head.filename === undefined && !isBinary) return this.#openText(head, takesFiles);
    // A file input in which nothing was chosen sends a part with neither name nor content.
    let file: PartSink | undefined;
    return {
      write: (chunk) => (file ??= this.#openFile(field, displayName(''))).write(chunk),
      end: () => file?.end?.(),
    };
  }

  #openFile(field: string, name: string): PartSink {
    const rule = this.rules.get(field);
    if (!rule) {
      const expected = [...this.rules.keys()].join(', ');
      throw new UploadError('file.unexpected', { field, expected });
    }
    const limit = this.#maxFiles(rule);
    if (this.#spools.filter((other) => other.field === field).length >= limit) {
      throw new UploadError('file.too_many_files', { field, limit });
    }
    const problem = findNameProblem(name, rule);
    if (problem) throw new UploadError(problem.code, { ...problem.facts, field });

    const path = join(this.folder.path, String(this.#spools.length));
    const spool = new FileSpool(path, name, this.folder.flushEarly, (error) =>
      this.#reader.fail(error),
    );
    this.#spools.push({ field, spool });
    const maxSize = this.#maxSize(rule);
    return {
      write: (chunk) => {
        if (spool.size + chunk.length <= maxSize) return spool.write(chunk);
        const { code, facts } = tooLarge(name, maxSize);
        throw new UploadError(code, { ...facts, field });
      },
      end: () => spool.end(),
    };
  }

  // Text in a file's field, which Swagger UI sends for an empty picker, stays out of the body.
  #openText(head: PartHead, ignore: boolean): PartSink {
    const text = new TextField(head, this.limits.maxFieldSize);
    if (!ignore) this.#texts.push(text);
    return text;
  }

  #maxFiles(rule: UploadRule): number {
    return rule.multiple ? (rule.maxFiles ?? this.limits.maxFiles) : 1;
  }

  #maxSize(rule: UploadRule): number {
    return rule.maxSize ?? this.limits.maxSize;
  }
}
