import type { StandardSchemaV1 } from '@standard-schema/spec';
import { showValue, toIssue } from '#core';
import type { ConfigIssue } from '../errors.js';
import { isEmpty } from '../setting-caster.js';
import { childrenOf, type Setting } from '../settings.js';
import { describeSource } from '../source.js';
import { isCollection, parseCollection, type Item } from '../values/collection.js';
import { MIN_SECRET_LENGTH, type Secrets } from '../values/secrets.js';
import type { Value } from '../values/value.js';
import { pathOf } from './schema-check.js';
import type { Slot } from './slot.js';

/** Adds to a schema's issues where each value was set, and takes secrets out of them. */
export function describeIssues(
  issues: readonly StandardSchemaV1.Issue[],
  root: Slot,
  secrets: Secrets,
): ConfigIssue[] {
  const textsOf = (setting: Setting | undefined): string[] =>
    valuesOf(setting).flatMap((value) => (secrets.has(value) ? spellings(value) : []));
  const foreign = textsOf(root.setting).filter((text) => text.length >= MIN_SECRET_LENGTH);

  return issues.map((issue) => {
    const { path, code } = toIssue(issue);
    const setting = root.find(pathOf(issue))?.setting;
    // Some schema libraries quote the value that they refuse.
    const own = setting?.kind === 'value' ? textsOf(setting) : [];
    const problem = hide(issue.message, [...own, ...foreign]);
    const message = path ? `${path}${describeSetting(setting, secrets)}: ${problem}` : problem;
    return { path, code, message, source: setting?.source };
  });
}

function describeSetting(setting: Setting | undefined, secrets: Secrets): string {
  if (!setting?.source) return ' is not set';
  if (setting.kind !== 'value') return ` (${describeSource(setting.source)})`;
  const { value } = setting;
  const parts = [...new Set(value.parts)].map(
    ({ name, source }) => `, using ${name} from ${describeSource(source)}`,
  );
  const shown = secrets.has(value) ? '[secret]' : showValue(value.text);
  const place = describeSource(value.source) + parts.join('');
  return ` (${place}) is ${isEmpty(setting) ? 'empty' : shown}`;
}

function valuesOf(setting: Setting | undefined): Value[] {
  if (!setting) return [];
  return setting.kind === 'value' ? [setting.value] : childrenOf(setting).flatMap(valuesOf);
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
