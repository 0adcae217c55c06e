import { RookeryError } from 'nestjs-rookery/core';

export interface CataloguePlace {
  readonly file: string;
  readonly line?: number;
}

/** A catalogue file or folder cannot be used. */
export class CatalogueError extends RookeryError {
  constructor({ file, line }: CataloguePlace, problem: string, cause?: unknown) {
    super(`${file}${line === undefined ? '' : `:${line}`}: ${problem}`, {
      code: 'translate.invalid_catalogue',
      fields: { file, line },
      cause,
    });
  }
}
