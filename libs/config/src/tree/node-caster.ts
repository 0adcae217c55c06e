import { childrenOf, type ConfigNode, type ValueNode } from './config-node.js';
import { Casters } from '../values/casters.js';
import { namesCredential, type Secrets } from '../values/secrets.js';

/** Turns nodes into plain values where no schema says what type they have. */
export class NodeCaster {
  readonly #builtIn = new Casters();

  constructor(
    private readonly casters: Casters,
    private readonly secrets: Secrets,
  ) {}

  /** What `get` returns. The app's casters see variables, but not what YAML spells out. */
  forApp(node: ConfigNode): unknown {
    if (node.kind === 'null') return null;
    if (node.kind !== 'value') return assemble(node, (child) => this.forApp(child));
    return this.#cast(node, node.isLiteral ? this.#builtIn : this.casters);
  }

  /**
   * What a module reads as options: nothing for an empty value, and text for a number from a
   * variable. A module reads numbers from text, but could not take a user name as a number.
   */
  forModule(node: ConfigNode): unknown {
    if (node.kind === 'null' || (node.kind === 'value' && isEmpty(node))) return undefined;
    if (node.kind !== 'value') return assemble(node, (child) => this.forModule(child));
    const cast = this.#cast(node, this.#builtIn);
    return typeof cast === 'number' && !node.isLiteral ? node.value.text : cast;
  }

  /** What the app's casters make of a text, quoted or not, for a schema that refuses text. */
  forSchema(text: string): unknown {
    try {
      return this.casters.cast(text);
    } catch {
      // The schema has refused the text already, and its message says what it wants.
      return text;
    }
  }

  #cast({ value, path }: ConfigNode & ValueNode, casters: Casters): unknown {
    const cast = casters.castValue(value, this.secrets);
    // `DB_PASSWORD=1234` is no number, though `REQUIRE_PASSWORD=false` is a boolean.
    const isMistaken = typeof cast === 'number' || Array.isArray(cast);
    return isMistaken && namesCredential(String(path.at(-1))) ? value.text : cast;
  }
}

/** `NAME=` and `"${UNSET:-}"` count as not set, whereas `NAME=""` is an empty text. */
export function isEmpty({ value }: ValueNode): boolean {
  return value.text === '' && !value.isQuoted;
}

function assemble(node: ConfigNode, cast: (child: ConfigNode) => unknown): unknown {
  const pairs = childrenOf(node)
    .map((child) => [child.path.at(-1), cast(child)] as const)
    .filter(([, value]) => value !== undefined);
  return node.kind === 'list' ? pairs.map(([, value]) => value) : Object.fromEntries(pairs);
}
