import type { Setting } from '../settings.js';

/** One way to read a setting: as a value, or as a list or map whose parts each have their own. */
export type Reading =
  | { readonly value: unknown }
  | { readonly slots: ReadonlyMap<string, Slot>; readonly isList: boolean };

/** Why a reading was given up, from the least objection to the greatest. */
const OBJECTIONS = ['doubtful', 'wrong-value', 'wrong-type'] as const;
export type Objection = (typeof OBJECTIONS)[number];

export const FALSE = /^(?:false|no|off|0)$/i;

/** A place in a schema's input, which moves to its next reading when the schema objects. */
export class Slot {
  #reading: Reading;
  #best: { reading: Reading; rank: number } | undefined;
  #isSettled = false;

  constructor(
    readonly setting: Setting,
    private readonly readings: Iterator<Reading>,
  ) {
    this.#reading = readings.next().value as Reading;
  }

  /** A new copy each time, since a schema may change its input. */
  get input(): unknown {
    if ('value' in this.#reading) return this.#reading.value;
    const pairs = [...this.#reading.slots].map(([key, slot]) => [key, slot.input] as const);
    if (this.#reading.isList) return pairs.map(([, value]) => value);
    return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
  }

  /** The slot that supplied what is at `path`; undefined for a key that is missing. */
  find([key, ...rest]: readonly PropertyKey[]): Slot | undefined {
    if (key === undefined || 'value' in this.#reading) return this;
    return this.#reading.slots.get(String(key))?.find(rest);
  }

  /** The slots whose text says false but came out true, as `z.coerce.boolean()` has it. */
  findMisread(output: unknown): Slot[] {
    if ('value' in this.#reading) {
      const { value } = this.#reading;
      return output === true && typeof value === 'string' && FALSE.test(value) ? [this] : [];
    }
    if (typeof output !== 'object' || output === null) return [];
    return [...this.#reading.slots].flatMap(([key, slot]) =>
      slot.findMisread(Reflect.get(output, key)),
    );
  }

  /**
   * Moves on, and returns whether that changed the input. With no reading left it settles on the
   * one that came closest, so `PORT=70000` is reported as too big and not as being text.
   */
  object(objection: Objection): boolean {
    if (this.#isSettled) return false;
    const before = this.#reading;
    const isText = 'value' in before && typeof before.value === 'string';
    const rank = OBJECTIONS.indexOf(objection) * 2 + Number(isText);
    if (!this.#best || rank < this.#best.rank) this.#best = { reading: before, rank };
    const next = this.readings.next();
    this.#isSettled = next.done === true;
    this.#reading = next.done ? this.#best.reading : next.value;
    return this.#reading !== before;
  }
}
