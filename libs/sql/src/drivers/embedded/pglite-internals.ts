// All that Rookery uses of @electric-sql/pglite beyond its documented API.
import type { PGlite } from '@electric-sql/pglite';
import { DatabaseError } from '../../errors.js';

/**
 * PGlite leaves PostgreSQL's error handler by a JavaScript exception, and does not unwind the C
 * stack. Each failed statement so takes a kilobyte of it, until the stack overruns the heap.
 * The returned function puts the stack pointer back; call it when no C function is running.
 */
export function stackRestorer(pglite: PGlite): () => void {
  const pointer = Reflect.get(pglite.Module, '___stack_pointer') as { value?: unknown } | undefined;
  const resting = pointer?.value;
  if (pointer && typeof resting === 'number') return () => void (pointer.value = resting);
  throw new DatabaseError(
    'Rookery does not work with this version of @electric-sql/pglite. Run: npm install ' +
      '@electric-sql/pglite@0.4',
    { code: 'database.unsupported_client' },
  );
}

/** Closes a dead instance's files. Its `close()` would write a checkpoint from a broken state. */
export async function abandon(pglite: PGlite): Promise<void> {
  await pglite.fs?.closeFs().catch(() => undefined);
}
