import { splitGlobs } from '#core';
import type { ArchitectureLayout } from './layout.js';

/** The globs of one kind of folder, read as the kernel's discovery reads them. */
export function globsOf(
  { folders }: ArchitectureLayout,
  kind: string,
): { wanted: string[]; ignore: string[] } {
  return splitGlobs(folders[kind]);
}
