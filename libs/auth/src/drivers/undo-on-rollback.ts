import type { Runtime } from '#core';
import type { StoreHandle } from './feature-store.js';

/** Makes a change follow the unit of work in a store that is no part of its transaction. */
export async function undoOnRollback<Store extends { readonly isTransactional?: boolean }>(
  { unit }: Runtime,
  store: StoreHandle<Store>,
  undo: (store: Store) => Promise<unknown>,
): Promise<void> {
  if (!unit || (await store.open()).isTransactional) return;
  unit.onUndo((outcome) => (outcome === 'rolled-back' ? store.use(undo) : undefined));
}
