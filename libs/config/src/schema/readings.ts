import { isEmpty, type NodeCaster } from '../tree/node-caster.js';
import { childrenOf, type ConfigNode } from '../tree/config-node.js';
import { isCollection, parseCollection, type Item } from '../values/collection.js';
import { SchemaInput, type Reading } from './schema-input.js';

const TRUE = /^(?:true|yes|on|1)$/i;
const FALSE = /^(?:false|no|off|0)$/i;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The ways to read a node, in the order in which a schema is offered them. */
export function inputFor(node: ConfigNode, caster: NodeCaster): SchemaInput {
  return new SchemaInput(node, readingsOf(node, caster));
}

function* readingsOf(node: ConfigNode, caster: NodeCaster): Generator<Reading> {
  if (node.kind === 'null') {
    yield* [{ value: null }, { value: undefined }];
  } else if (node.kind !== 'value') {
    const parts = childrenOf(node).map(
      (child) => [String(child.path.at(-1)), inputFor(child, caster)] as const,
    );
    yield ofParts(new Map(parts), node.kind === 'list');
    // A union that fails names none of its fields, so they are cast all together.
    yield { value: caster.forApp(node) };
  } else if (isEmpty(node)) {
    yield { value: undefined };
  } else {
    const typed = node.isLiteral ? caster.forApp(node) : undefined;
    if (typed !== undefined && typeof typed !== 'string') yield { value: typed };
    yield* readingsOfItem(node.value, node, caster);
  }
}

function* readingsOfItem(item: Item, owner: ConfigNode, caster: NodeCaster): Generator<Reading> {
  if (isCollection(item)) {
    const parts = [...item.entries()].map(
      ([key, child]) =>
        [String(key), new SchemaInput(owner, readingsOfItem(child, owner, caster))] as const,
    );
    yield ofParts(new Map(parts), Array.isArray(item));
    return;
  }
  yield { value: item.text };
  const text = item.text.trim();
  const collection = parseCollection(text);
  if (collection) yield* readingsOfItem(collection, owner, caster);
  for (const value of new Set([caster.forSchema(text), asNumber(text), asBoolean(text)])) {
    if (value !== undefined && value !== text) yield { value };
  }
}

function ofParts(parts: ReadonlyMap<string, SchemaInput>, isList: boolean): Reading {
  return {
    parts,
    // A new copy each time, since a schema may change its input.
    get value(): unknown {
      const pairs = [...parts].map(([key, { reading }]) => [key, reading.value] as const);
      if (isList) return pairs.map(([, value]) => value);
      return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
    },
  };
}

// The schema has asked for a number, so `0.50` and `08080` lose nothing. Rounding would.
function asNumber(text: string): number | bigint | undefined {
  if (text.length > 100 || !DECIMAL.test(text)) return undefined;
  if (Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER) return Number(text);
  return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
}

export function asBoolean(text: string): boolean | undefined {
  return TRUE.test(text) || (FALSE.test(text) ? false : undefined);
}
