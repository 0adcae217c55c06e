import { pathToFileURL } from 'node:url';
import { errorMessage } from '#core';
import { CommandError } from '../errors.js';

/** Runs a module of the user's, and names it when that fails. */
export async function importFile(file: string): Promise<Record<string, unknown>> {
  try {
    return (await import(pathToFileURL(file).href)) as Record<string, unknown>;
  } catch (error) {
    throw new CommandError(`${file} could not be loaded: ${errorMessage(error)}`, error);
  }
}
