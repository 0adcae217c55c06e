import { RookeryError } from 'nestjs-rookery/core';
import { errorMessage, showValue } from '#core';

/** No folder has a template of this name. */
export class TemplateNotFoundError extends RookeryError {
  constructor(template: string, extension: string, directories: readonly string[]) {
    const fix =
      directories.length > 0
        ? `Add it, ending in ${extension}, to ${directories.join(' or ')}.`
        : "Create the folder ./templates, or set ViewModule's option 'directories'.";
    super(`There is no template ${showValue(template)}. ${fix}`, {
      code: 'view.template_not_found',
      fields: { template },
    });
  }
}

/** A template cannot be read or compiled, or it threw. */
export class TemplateError extends RookeryError {
  constructor(file: string, cause: unknown, line?: number) {
    super(`${file}${line === undefined ? '' : `:${line}`}: ${errorMessage(cause)}`, {
      code: 'view.template_failed',
      fields: { file, line },
      cause,
    });
  }
}

/** Names the template in what it threw. An error with a code keeps it, and so its status. */
export function blame(file: string, error: unknown, line?: number): RookeryError {
  return error instanceof RookeryError ? error : new TemplateError(file, error, line);
}
