import {
  Injectable,
  Optional,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { defer, finalize, type Observable } from 'rxjs';
import { OptionsError } from 'nestjs-rookery/core';
import { httpExchange, missingModule } from '#core';
import type { UploadRules } from './form-collector.js';
import { UploadReceiver, type FilesByField } from './upload-receiver.js';

const RULES = Symbol('@Upload rules');
const FILES = Symbol('uploaded files');

interface PlatformRequest {
  body?: unknown;
  [FILES]?: FilesByField;
}

/** The file fields of a route handler; undefined when it has none. */
export function rulesOf(handler: object): UploadRules | undefined {
  return Reflect.getMetadata(RULES, handler) as UploadRules | undefined;
}

export function setRules(handler: object, rules: UploadRules): void {
  Reflect.defineMetadata(RULES, rules, handler);
}

export function uploadedFiles(context: ExecutionContext): FilesByField | undefined {
  return context.switchToHttp().getRequest<PlatformRequest>()[FILES];
}

/** Reads the form after the guards and before the pipes, on routes that have an `@Upload`. */
@Injectable()
export class UploadInterceptor implements NestInterceptor {
  readonly #receiver: UploadReceiver;

  // Optional, since Nest's own error would name a class that users cannot import.
  constructor(@Optional() receiver?: UploadReceiver) {
    if (!receiver) {
      throw new OptionsError('@Upload()', missingModule('it', 'FileModule'));
    }
    this.#receiver = receiver;
  }

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    const rules = rulesOf(context.getHandler()) ?? new Map();
    const { files, fields, folder } = await this.#receiver.receive(httpExchange(context), rules);
    const request = context.switchToHttp().getRequest<PlatformRequest>();
    request[FILES] = files;
    if (fields) request.body = fields;
    // A client that leaves now must not take the files from under the running handler.
    return defer(() => next.handle().pipe(finalize(folder?.hold() ?? (() => undefined))));
  }
}
