import type { ConfigNode } from '../tree/config-node.js';

/** One way to read a node. A list or a map has `parts`, each with readings of its own. */
export interface Reading {
  readonly value: unknown;
  readonly parts?: ReadonlyMap<string, SchemaInput>;
}

/** Why a reading was given up, from the least objection to the greatest. */
const OBJECTIONS = ['doubtful', 'wrong-value', 'wrong-type'] as const;
export type Objection = (typeof OBJECTIONS)[number];

/** What a schema is offered at one place. It moves to its next reading when the schema objects. */
export class SchemaInput {
  #reading: Reading;
  #closest: { reading: Reading; rank: number } | undefined;

  constructor(
    readonly node: ConfigNode,
    private readonly readings: Iterator<Reading>,
  ) {
    this.#reading = readings.next().value as Reading;
  }

  get reading(): Reading {
    return this.#reading;
  }

  /** The input that supplied what is at `path`; undefined for a key that is missing. */
  find([key, ...rest]: readonly PropertyKey[]): SchemaInput | undefined {
    const { parts } = this.#reading;
    return key === undefined || !parts ? this : parts.get(String(key))?.find(rest);
  }

  /**
   * Moves on, and returns whether that changed the reading. With none left it settles on the one
   * that came closest, so `PORT=70000` is reported as too big and not as being text.
   */
  advance(objection: Objection): boolean {
    const reading = this.#reading;
    const rank = OBJECTIONS.indexOf(objection) * 2 + Number(typeof reading.value === 'string');
    if (!this.#closest || rank < this.#closest.rank) this.#closest = { reading, rank };
    const next = this.readings.next();
    this.#reading = next.done ? this.#closest.reading : next.value;
    return this.#reading !== reading;
  }
}
