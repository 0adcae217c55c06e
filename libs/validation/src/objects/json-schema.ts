import type { FieldSelection } from './field-selection.js';
import { instantiate } from './instance-builder.js';
import type { ValueDemand, Plan } from './plan.js';
import type { Plans } from './registry.js';

type JsonSchema = Record<string, unknown>;

const OF_TYPE = {
  string: { type: 'string' },
  number: { type: 'number' },
  boolean: { type: 'boolean' },
  date: { type: 'string', format: 'date-time' },
  list: { type: 'array', items: {} },
  object: { type: 'object' },
};

/** Describes a class's input in JSON Schema, or in OpenAPI 3.0's dialect of it. */
export class JsonSchemaWriter {
  readonly #open = new Set<Plan>();

  constructor(
    private readonly plans: Plans,
    private readonly isOpenApi: boolean,
  ) {}

  object(plan: Plan, selection: FieldSelection): JsonSchema {
    const described = { type: 'object', title: plan.type.name };
    // A class that holds itself is spelled out only once.
    if (this.#open.has(plan)) return described;
    this.#open.add(plan);
    const properties: JsonSchema = {};
    const required: string[] = [];
    const defaults = instantiate(plan.type);
    for (const { name, demand, when, write } of plan.fields) {
      const below = selection.field(name);
      if (!below || !write) continue;
      properties[name] = this.#value(demand, below);
      const hasDefault = Object.getOwnPropertyDescriptor(defaults, name)?.value !== undefined;
      if (!(demand.optional || when || selection.partial || hasDefault)) required.push(name);
    }
    this.#open.delete(plan);
    return { ...described, properties, ...(required.length > 0 && { required }) };
  }

  #value(demand: ValueDemand, selection: FieldSelection): JsonSchema {
    const schema = this.#shape(demand, selection);
    const keywords = demand.steps.flatMap(({ rule }) => Object.entries(rule.jsonSchema ?? {}));
    for (const [keyword, value] of keywords) {
      if (value !== undefined) schema[keyword] = combine(keyword, schema[keyword], value);
    }
    if (this.isOpenApi && typeof schema.exclusiveMinimum === 'number') {
      const isTighter = !(Number(schema.minimum) > schema.exclusiveMinimum);
      if (isTighter) schema.minimum = schema.exclusiveMinimum;
      schema.exclusiveMinimum = isTighter;
    }
    if (!demand.nullable) return schema;
    return this.isOpenApi ? { ...schema, nullable: true } : { anyOf: [schema, { type: 'null' }] };
  }

  #shape(
    { type, shape, target, items, label }: ValueDemand,
    selection: FieldSelection,
  ): JsonSchema {
    if (target) return this.object(this.plans.require(target, label), selection);
    const each = items && this.#value(items, selection.items());
    if (shape === 'map') return { type: 'object', additionalProperties: each ?? true };
    return { ...(type && OF_TYPE[type]), ...(each && { items: each }) };
  }
}

/** All rules of a field must pass, so of two bounds the tighter counts. */
function combine(keyword: string, earlier: unknown, later: unknown): unknown {
  if (typeof earlier !== 'number' || typeof later !== 'number') return later;
  if (/^(?:min|exclusiveMin)/.test(keyword)) return Math.max(earlier, later);
  return /^(?:max|exclusiveMax)/.test(keyword) ? Math.min(earlier, later) : later;
}
