import { RookeryError } from 'nestjs-rookery/core';
import { errorMessage, missingModule, showValue } from '#core';

/** The helpers that a template has only while another module is in the app. */
const HELPER_MODULES = new Map([
  ['t', 'TranslateModule'],
  ...['route', 'routeUrl', 'flash', 'errors', 'old'].map((name) => [name, 'HttpModule'] as const),
]);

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
    super(`${file}${line === undefined ? '' : `:${line}`}: ${explain(cause)}`, {
      code: 'view.template_failed',
      fields: { file, line },
      cause,
    });
  }
}

function explain(cause: unknown): string {
  const problem = errorMessage(cause);
  const name = /^([\w$]+) is not defined$/.exec(problem)?.[1];
  if (name === undefined) return problem;
  const module = HELPER_MODULES.get(name);
  const helper = module ? ` ${missingModule('The helper', module)}` : '';
  return `${problem}. A template's data is read as it.${name}.${helper}`;
}

/** Names the template in what it threw. An error with a code keeps it, and so its status. */
export function blame(file: string, error: unknown, line?: number): RookeryError {
  return error instanceof RookeryError ? error : new TemplateError(file, error, line);
}
