import { errorCode, errorMessage } from '#core';
import { DatabaseError } from '../../errors.js';

/** Rethrows why PGlite did not start, in plain words if a bundler has parted it from its files. */
export function explainBundledPglite(cause: unknown): never {
  const code = errorCode(cause);
  // A CommonJS bundle gives it no address to start from, and an ES bundle the wrong one.
  const isBundled =
    code === 'ERR_INVALID_URL' ||
    (code === 'ENOENT' && /(pglite|initdb)\.(data|wasm)/.test(errorMessage(cause)));
  if (!isBundled) throw cause;
  throw new DatabaseError(
    'The embedded database cannot find its files, which a bundle does not hold. Set DATABASE_URL ' +
      'to a server, or keep @electric-sql/pglite and pglite-prisma-adapter outside the bundle.',
    { code: 'database.embedded_in_bundle', cause },
  );
}
