import { formatSize, type Unit } from '#core';
import { DatabaseError } from '../../errors.js';
import type { NewRow } from '../outbox-row.js';

const MAX_MESSAGES = 1_000_000;
const MAX_SIZE = 512 * 1024 * 1024;

/** A row for the commit, with the id that its caller was given. */
export interface Addition {
  readonly row: NewRow;
  readonly knownAs: string;
}

/** What a unit has added and cancelled so far, which no other connection can see yet. */
export class UnitMessages {
  readonly #byId = new Map<string, Addition>();
  readonly #byUniqueKey = new Map<string, Addition>();
  readonly #cancelled = new Set<string>();
  #size = 0;

  /** One for the whole transaction. */
  static of(unit: Unit): UnitMessages {
    unit.assertOpen();
    return unit.root.state(UnitMessages, () => new UnitMessages());
  }

  /** `storedTwin` is the id of the committed message that waits under the row's unique key. */
  add(unit: Unit, given: NewRow, storedTwin: string | undefined): Addition {
    const own = given.uniqueKey === undefined ? undefined : this.#byUniqueKey.get(given.uniqueKey);
    // A twin's row is kept all the same: the twin may start, or be undone, before the commit.
    if (own && this.has(own.knownAs)) return { ...own, row: { ...given, id: own.row.id } };
    const isTwinLeft = storedTwin !== undefined && !this.#cancelled.has(storedTwin);
    const addition = { row: given, knownAs: isTwinLeft ? storedTwin : given.id };
    this.#count(given);
    this.#byId.set(addition.knownAs, addition);
    if (given.uniqueKey !== undefined) this.#byUniqueKey.set(given.uniqueKey, addition);
    if (unit.parent) unit.onUndo(() => this.#byId.delete(addition.knownAs));
    return addition;
  }

  has(id: string): boolean {
    return this.#byId.has(id);
  }

  cancel(unit: Unit, id: string): void {
    const addition = this.#byId.get(id);
    const wasCancelled = this.#cancelled.has(id);
    this.#byId.delete(id);
    this.#cancelled.add(id);
    unit.onUndo(() => {
      if (addition) this.#byId.set(id, addition);
      if (!wasCancelled) this.#cancelled.delete(id);
    });
  }

  #count({ payload, context }: NewRow): void {
    this.#size += payload.length + context.length;
    if (this.#size <= MAX_SIZE && this.#byId.size < MAX_MESSAGES) return;
    throw new DatabaseError(
      `One unit of work can add ${MAX_MESSAGES} messages and ${formatSize(MAX_SIZE)} at most. ` +
        'Add them in several units.',
      { code: 'database.too_many_messages' },
    );
  }
}
