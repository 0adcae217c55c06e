// jsonc-parser's main file hides its `require` calls from bundlers, and Node cannot load its ES
// build. The scanner's own file requires nothing, so it works everywhere.
import type { JSONScanner } from 'jsonc-parser';
import { ChangedPackageError } from '#core';
import loadScanner from './jsonc-scanner.lazy.cjs';

export type Scanner = JSONScanner;

/** `ScanError.UnexpectedEndOfString`, which is declared only as a `const enum`. */
export const UNCLOSED_STRING = 2;

/** It gives white space and comments as tokens too. */
export function createScanner(text: string): Scanner {
  try {
    return (loadScanner() as { createScanner(text: string): Scanner }).createScanner(text);
  } catch (error) {
    throw new ChangedPackageError('jsonc-parser', 'the file of its scanner', error);
  }
}
