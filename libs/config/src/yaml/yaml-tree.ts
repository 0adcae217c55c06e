import type { FileSource } from '../source.js';

export interface YamlMap {
  readonly kind: 'map';
  readonly children: ReadonlyMap<string, YamlTree>;
  readonly source: FileSource;
}

/** A YAML file's content with the text and line of each scalar. `blank` is `key:` alone. */
export type YamlTree =
  | YamlMap
  | ({ readonly source: FileSource } & (
      | { readonly kind: 'list'; readonly items: readonly YamlTree[] }
      | { readonly kind: 'scalar'; readonly text: string; readonly isQuoted: boolean }
      | { readonly kind: 'null' | 'blank' }
    ));

/** Maps merge key by key; anything else replaces. */
export function mergeYaml(base: YamlMap, over: YamlMap): YamlMap {
  const children = new Map(base.children);
  for (const [key, child] of over.children) {
    const under = children.get(key);
    // A section whose lines are all commented out says nothing.
    if (under?.kind === 'map' && child.kind === 'blank') continue;
    const both = under?.kind === 'map' && child.kind === 'map';
    children.set(key, both ? mergeYaml(under, child) : child);
  }
  return { ...base, children };
}
