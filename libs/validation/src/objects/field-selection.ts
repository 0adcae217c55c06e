import { OptionReader } from '#core';
import type { ValueDemand, Plan } from './plan.js';
import type { Plans } from './registry.js';

/** Which fields a check covers. */
export interface ValidateObjectOptions {
  /** Fields to skip, and to drop when parsing: `'id'`, `'address.zip'`. Default: none. */
  excludeFields?: readonly string[];
  /** For PATCH: absent fields pass, in nested objects too but not in lists. Default: false. */
  partial?: boolean;
}

/** The options as they apply at one level of a graph. */
export class FieldSelection {
  static readonly ALL = new FieldSelection(false, []);

  readonly #below = new Map<string, FieldSelection | undefined>();
  readonly #whole: FieldSelection;

  private constructor(
    readonly partial: boolean,
    private readonly excluded: readonly (readonly string[])[],
  ) {
    for (const name of new Set(excluded.map(([first = '']) => first))) {
      const rests = excluded.filter(([first]) => first === name).map((path) => path.slice(1));
      const isWhole = rests.some((rest) => rest.length === 0);
      this.#below.set(name, isWhole ? undefined : new FieldSelection(partial, rests));
    }
    this.#whole = excluded.length > 0 ? new FieldSelection(partial, []) : this;
  }

  static of(options: ValidateObjectOptions | undefined): FieldSelection {
    if (!options) return FieldSelection.ALL;
    const reader = new OptionReader('ObjectValidator', options, ['excludeFields', 'partial']);
    const paths = (reader.strings('excludeFields') ?? []).map((path) => path.split('.'));
    if (paths.flat().some((name) => name === '' || name.includes('['))) {
      reader.fail(
        'excludeFields',
        "takes names joined by dots, without indexes, as in 'items.id'.",
      );
    }
    return new FieldSelection(reader.boolean('partial') ?? false, paths);
  }

  /** Undefined when the field is excluded. */
  field(name: string): FieldSelection | undefined {
    return this.#whole === this || !this.#below.has(name) ? this.#whole : this.#below.get(name);
  }

  /** A PATCH replaces a list, so each item must be complete. */
  items(): FieldSelection {
    return this.partial ? new FieldSelection(false, this.excluded) : this;
  }

  /** A misspelt exclusion would let the sender set the very field that it was to protect. */
  findUndeclared(plan: Plan, plans: Plans): string | undefined {
    return this.excluded.find((path) => !isDeclared(path, plan, plans))?.join('.');
  }
}

function isDeclared([first, ...rest]: readonly string[], plan: Plan, plans: Plans): boolean {
  const demand: ValueDemand | undefined = plan.fields.find(({ name }) => name === first)?.demand;
  if (!demand || rest.length === 0) return demand !== undefined;
  const target = demand.target ?? demand.items?.target;
  return target !== undefined && isDeclared(rest, plans.require(target, demand.label), plans);
}
