import { Inject, Injectable } from '@nestjs/common';
import type { HttpExchange } from 'nestjs-rookery/core';
import { Messages } from '#core';
import { UploadError } from '../errors.js';
import { FILE_OPTIONS, type FileOptions } from '../file.options.js';
import { readUploadLimits, type UploadLimits } from '../file.settings.js';
import { Disks } from '../storage/disks.js';
import { abandonBody } from './abandon-body.js';
import { FormCollector, type CollectedForm, type UploadRules } from './form-collector.js';
import type { FormFields } from './form-fields.js';
import type { IncomingFile } from './incoming-file.js';
import { takeBody } from './request-body.js';
import { RequestFolder } from './request-folder.js';
import { findProblem } from './upload-constraint.js';

export const MULTIPART = /^multipart\/form-data\s*(;|$)/i;

export type FilesByField = ReadonlyMap<string, IncomingFile | IncomingFile[] | undefined>;

export interface ReceivedForm {
  readonly files: FilesByField;
  /** Both are absent when the request is no multipart form. */
  readonly fields?: FormFields;
  readonly folder?: RequestFolder;
}

/** Turns a request into valid files and text fields, or refuses it. */
@Injectable()
export class UploadReceiver {
  readonly limits: UploadLimits;

  constructor(
    @Inject(FILE_OPTIONS) options: FileOptions,
    private readonly disks: Disks,
    private readonly messages: Messages,
  ) {
    this.limits = readUploadLimits(options);
  }

  async receive(exchange: HttpExchange, rules: UploadRules): Promise<ReceivedForm> {
    try {
      return MULTIPART.test(exchange.request.headers['content-type'] ?? '')
        ? await this.#receiveForm(exchange, rules)
        : { files: validate([], rules) };
    } catch (error) {
      // Made again here, where the user's language is known, to name the field among its issues.
      if (!(error instanceof UploadError)) throw error;
      throw new UploadError(error.code, error.fields, this.messages);
    }
  }

  async #receiveForm(exchange: HttpExchange, rules: UploadRules): Promise<ReceivedForm> {
    const body = takeBody(exchange.request);
    const { temporary } = this.disks;
    const folder = new RequestFolder(await temporary.create(), temporary, body.isServerless);
    const release = folder.hold();
    try {
      folder.holdUntilEndOf(exchange);
      const place = { path: folder.path, flushEarly: this.disks.flushesLocally };
      const collector = new FormCollector(body, rules, this.limits, place);
      const { fields, files } = await collector.collect();
      if (folder.requestEnded) throw new UploadError('file.interrupted');
      return { files: validate(files, rules), fields, folder };
    } catch (error) {
      abandonBody(exchange);
      throw error;
    } finally {
      release();
    }
  }
}

function validate(received: CollectedForm['files'], rules: UploadRules): FilesByField {
  const entries = [...rules].map(([field, rule]) => {
    const files = received.filter((one) => one.field === field).map(({ file }) => file);
    if (files.length === 0 && !rule.optional) throw new UploadError('file.missing', { field });
    for (const file of files) {
      const problem = findProblem(file, rule);
      if (problem) throw new UploadError(problem.code, { ...problem.facts, field });
    }
    return [field, rule.multiple ? files : files[0]] as const;
  });
  return new Map(entries);
}
