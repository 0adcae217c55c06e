import { posix } from 'node:path';

/** How the file `from` imports the file `to`. */
export function specifier(from: string, to: string): string {
  const path = posix.relative(posix.dirname(from), to).replace(/\.ts$/, '.js');
  return path.startsWith('../') ? path : `./${path}`;
}
