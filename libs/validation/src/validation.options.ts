import { OptionReader, type Messages } from '#core';
import { Wording } from './issues/wording.js';

export interface ValidationOptions {
  /** Levels of objects and lists that an input may have. Default: 64. */
  maxDepth?: number;
  /** Errors reported for one input. Default: 100. */
  maxErrors?: number;
}

export const VALIDATION_OPTIONS = Symbol('ValidationOptions');

export interface Settings {
  readonly wording: Wording;
  readonly maxDepth: number;
  readonly maxErrors: number;
}

export function readSettings(options: ValidationOptions, messages: Messages): Settings {
  const reader = new OptionReader('ValidationModule', options, ['maxDepth', 'maxErrors']);
  return {
    wording: new Wording(messages),
    maxDepth: reader.integer('maxDepth', { min: 1, max: 256 }) ?? 64,
    maxErrors: reader.integer('maxErrors', { min: 1 }) ?? 100,
  };
}
