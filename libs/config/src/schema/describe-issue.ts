import type { StandardSchemaV1 } from '@standard-schema/spec';
import { showValue, toIssue } from '#core';
import type { ConfigIssue } from '../errors.js';
import { isEmpty } from '../tree/node-caster.js';
import { childrenOf, type ConfigNode } from '../tree/config-node.js';
import { describeSource } from '../source.js';
import { isCollection, parseCollection, type Item } from '../values/collection.js';
import { MIN_SECRET_LENGTH, type Secrets } from '../values/secrets.js';
import type { Value } from '../values/value.js';
import { pathOf } from './schema-check.js';
import type { SchemaInput } from './schema-input.js';

/** Adds to a schema's issues where each value was set, and takes secrets out of them. */
export function describeIssues(
  issues: readonly StandardSchemaV1.Issue[],
  root: SchemaInput,
  secrets: Secrets,
): ConfigIssue[] {
  const textsOf = (node: ConfigNode | undefined): string[] =>
    valuesOf(node).flatMap((value) => (secrets.has(value) ? spellings(value) : []));
  const foreign = textsOf(root.node).filter((text) => text.length >= MIN_SECRET_LENGTH);

  return issues.map((issue) => {
    const { path, code } = toIssue(issue);
    const node = root.find(pathOf(issue))?.node;
    // Some schema libraries quote the value that they refuse.
    const own = node?.kind === 'value' ? textsOf(node) : [];
    const problem = hide(issue.message, [...own, ...foreign]);
    const message = path ? `${path}${describeNode(node, secrets)}: ${problem}` : problem;
    return { path, code, message, source: node?.source };
  });
}

function describeNode(node: ConfigNode | undefined, secrets: Secrets): string {
  if (!node?.source) return ' is not set';
  if (node.kind !== 'value') return ` (${describeSource(node.source)})`;
  const { value } = node;
  const parts = [...new Set(value.parts)].map(
    ({ name, source }) => `, using ${name} from ${describeSource(source)}`,
  );
  const shown = secrets.has(value) ? '[secret]' : showValue(value.text);
  const place = describeSource(value.source) + parts.join('');
  return ` (${place}) is ${isEmpty(node) ? 'empty' : shown}`;
}

function valuesOf(node: ConfigNode | undefined): Value[] {
  if (!node) return [];
  return node.kind === 'value' ? [node.value] : childrenOf(node).flatMap(valuesOf);
}

function spellings(item: Item): string[] {
  if (isCollection(item)) return [...item.values()].flatMap(spellings);
  const { text } = item;
  const collection = parseCollection(text);
  const asNumber = /\d/.test(text) && Number(text) ? [String(Number(text))] : [];
  const parts = collection ? spellings(collection) : [];
  return [text, text.trim(), JSON.stringify(text).slice(1, -1), ...asNumber, ...parts];
}

function hide(message: string, secrets: readonly string[]): string {
  const found = secrets
    .filter((text) => text !== '' && message.includes(text))
    .sort((a, b) => b.length - a.length)
    .map((text) => {
      const pattern = text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      return text.length < MIN_SECRET_LENGTH ? `(?<!\\w)${pattern}(?!\\w)` : pattern;
    });
  return found.length > 0 ? message.replace(new RegExp(found.join('|'), 'g'), '[secret]') : message;
}
