import type { SqlStatement } from '../drivers/driver.js';

/** Stores, just before COMMIT, all that a unit has gathered for it. */
export interface LastWriter<Item> {
  /** Puts its statements before those of other writers. */
  readonly goesFirst?: boolean;
  /** The items come in the order in which their units and savepoints have kept them. */
  statements(items: readonly Item[]): readonly SqlStatement[];
  /** The error for the unit's caller, in place of that of a statement. */
  explain?(error: unknown): unknown;
}

export interface LastWrite {
  readonly statement: SqlStatement;
  readonly writer: LastWriter<never>;
}

/** What one level of a transaction has gathered. */
export class LastWrites {
  readonly #items = new Map<LastWriter<never>, unknown[]>();

  add<Item>(writer: LastWriter<Item>, item: Item): void {
    const items = this.#items.get(writer);
    if (items) items.push(item);
    else this.#items.set(writer, [item]);
  }

  handTo(outer: LastWrites): void {
    for (const [writer, items] of this.#items) {
      for (const item of items) outer.add(writer, item as never);
    }
  }

  list(): LastWrite[] {
    const writes: LastWrite[] = [];
    for (const [writer, items] of this.#items) {
      const own = writer.statements(items as never[]).map((statement) => ({ statement, writer }));
      if (writer.goesFirst) writes.unshift(...own);
      else writes.push(...own);
    }
    return writes;
  }
}
