import { Secret } from 'nestjs-rookery/core';
import { formatPath, isPlainObject } from '#core';
import { valueAt } from './keys.js';
import type { Layers } from './layers.js';
import { childrenOf, type ConfigNode } from './config-node.js';
import type { ConfigValueSource } from '../source.js';
import type { Path } from '../values/secrets.js';

/** One value of the configuration, safe to print. */
export interface ConfigEntry {
  /** A variable's name or a YAML path, as `get` takes it. */
  readonly key: string;
  /** Wrapped in a `Secret` when `isSecret`. */
  readonly value: unknown;
  readonly source: ConfigValueSource;
  readonly isSecret: boolean;
}

/** Every value of the files and the schema, and the real variables that the app has a use for. */
export function listEntries(
  layers: Layers,
  checked: unknown,
  askedFor: Iterable<string>,
): ConfigEntry[] {
  const { variables, secrets, caster } = layers;
  const inYaml = [...layers.sections.values()].flatMap(leavesOf);
  const inFiles = [...layers.definedNames.flatMap((name) => variables.get(name) ?? []), ...inYaml];
  const used = inFiles.flatMap((leaf) => (leaf.kind === 'value' ? leaf.value.parts : []));
  // The schema's output may be an instance of a class.
  const declared = { ...(checked as object | undefined) };
  const real = [...used.map(({ name }) => name), ...Object.keys(declared), ...askedFor];

  const entries = new Map<string, ConfigEntry>();
  const add = (path: Path, value: unknown, source: ConfigValueSource, isHidden: boolean): void => {
    const key = formatPath(path);
    const isWrapped = value instanceof Secret;
    const isSecret = isHidden || isWrapped || secrets.covers(path);
    const shown = isSecret && !isWrapped ? new Secret(value) : value;
    entries.set(key, { key, value: shown, source, isSecret });
  };
  for (const leaf of [...inFiles, ...real.flatMap((name) => variables.get(name) ?? [])]) {
    const given = valueAt(checked, formatPath(leaf.path));
    const isHidden =
      (leaf.kind === 'value' && secrets.has(leaf.value)) || isWithinSecret(checked, leaf.path);
    add(leaf.path, given ?? caster.forApp(leaf), leaf.source ?? { kind: 'schema' }, isHidden);
  }

  const addDefaults = (value: unknown, path: Path, node: ConfigNode | undefined): void => {
    if (value === undefined || (node && node.kind !== 'map')) return;
    if (isPlainObject(value) && path.length < 64) {
      for (const [key, child] of Object.entries(value)) {
        addDefaults(child, [...path, key], node?.children.get(key));
      }
    } else if (!node) {
      add(path, value, { kind: 'schema' }, secrets.showsIn(value));
    }
  };
  addDefaults(declared, [], layers.root);
  return [...entries.values()].sort((a, b) => a.key.localeCompare(b.key, 'en', { numeric: true }));
}

function leavesOf(node: ConfigNode): ConfigNode[] {
  const children = childrenOf(node);
  return children.length > 0 ? children.flatMap(leavesOf) : [node];
}

function isWithinSecret(checked: unknown, path: Path): boolean {
  return path.some((_, end) => valueAt(checked, formatPath(path.slice(0, end))) instanceof Secret);
}
