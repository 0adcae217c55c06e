import { formatPath } from '#core';
import type { ConfigValueSource } from '../source.js';
import type { IssueList } from '../values/issue-list.js';
import type { Path, Secrets } from '../values/secrets.js';
import type { Value } from '../values/value.js';
import type { Variables } from '../values/variables.js';
import type { YamlTree } from '../yaml/yaml-tree.js';

export interface ValueNode {
  readonly kind: 'value';
  readonly value: Value;
  /** Whether YAML spells it out, as opposed to taking it from a variable. */
  readonly isLiteral: boolean;
}

/** A part of the configuration after layering and substitution, and before casting. */
export type ConfigNode = { readonly path: Path; readonly source: ConfigValueSource | undefined } & (
  | ValueNode
  | { readonly kind: 'null' }
  | { readonly kind: 'list' | 'map'; readonly children: ReadonlyMap<string | number, ConfigNode> }
);

export function childrenOf(node: ConfigNode): ConfigNode[] {
  return 'children' in node ? [...node.children.values()] : [];
}

/** Builds nodes from variables and YAML. One that is broken is noted, and reads as null. */
export class NodeBuilder {
  constructor(
    private readonly variables: Variables,
    private readonly secrets: Secrets,
    private readonly issues: IssueList,
  ) {}

  /** Every variable, by name. */
  fromVariables(): Map<string, ConfigNode> {
    return new Map(this.variables.names.map((name) => [name, this.#variable([name])]));
  }

  fromSections(sections: ReadonlyMap<string, YamlTree>): Map<string, ConfigNode> {
    const overrides = new Set(this.variables.names);
    return new Map([...sections].map(([key, tree]) => [key, this.#yaml([key], tree, overrides)]));
  }

  #yaml(path: Path, tree: YamlTree, overrides: ReadonlySet<string>): ConfigNode {
    const name = formatPath(path);
    const { source } = tree;
    if (tree.kind !== 'map' && overrides.has(name)) return this.#variable(path);
    if (tree.kind === 'scalar') {
      const expand = (): Value => this.variables.expand({ ...tree, name });
      return this.#value(path, expand, !tree.text.includes('${'));
    }
    if (tree.kind !== 'map' && tree.kind !== 'list') return { kind: 'null', path, source };
    const branches = tree.kind === 'map' ? [...tree.children] : [...tree.items.entries()];
    const children = new Map(
      branches.map(([key, child]) => [key, this.#yaml([...path, key], child, overrides)]),
    );
    return { kind: tree.kind, children, path, source };
  }

  #variable(path: Path): ConfigNode {
    return this.#value(path, () => this.variables.get(formatPath(path)), false);
  }

  #value(path: Path, read: () => Value | undefined, isLiteral: boolean): ConfigNode {
    const value = this.issues.attempt(formatPath(path), read);
    if (!value) return { kind: 'null', path, source: undefined };
    this.secrets.classify(path, value);
    return { kind: 'value', value, isLiteral, path, source: value.source };
  }
}
