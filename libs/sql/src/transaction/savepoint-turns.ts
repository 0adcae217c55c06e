import type { Unit } from '#core';

/** For a unit, when the savepoints that have queried in it so far are over. */
const lines = new WeakMap<Unit, Promise<unknown>>();
const turns = new WeakMap<Unit, Promise<unknown>>();

/**
 * Resolves when the savepoints beside this one that queried before it are `over`. One line serves
 * all connections, or two savepoints could each hold the connection that the other waits for.
 */
export function turnOf(savepoint: Unit, over: Promise<unknown>): Promise<unknown> {
  const { parent = savepoint } = savepoint;
  let turn = turns.get(savepoint);
  if (!turn) {
    turn = lines.get(parent) ?? Promise.resolve();
    turns.set(savepoint, turn);
    lines.set(
      parent,
      turn.then(() => over),
    );
  }
  return turn;
}
