import { ConfigSource } from 'nestjs-rookery/core';
import { isPlainObject, mergeOptions } from '#core';
import { UnknownConfigKeyError } from './errors.js';
import { similarKey, splitKey, valueAt } from './tree/keys.js';
import type { Layers } from './tree/layers.js';
import { listEntries, type ConfigEntry } from './tree/list-entries.js';
import type { ConfigNode } from './tree/config-node.js';
import { invalidValue } from './values/value.js';

/** An app's configuration as it was when loaded. Get one from `loadConfig` or by injection. */
export class Configuration<Values = unknown> extends ConfigSource {
  /** `production`, `development`, `testing`, or a name of your own. */
  readonly environment: string;
  /** The project's directory, as an absolute path. */
  readonly directory: string;
  /** What was ignored while loading, and why. `ConfigModule` logs each. */
  readonly warnings: readonly string[];
  readonly #layers: Layers;
  readonly #checked: { readonly value: Values } | undefined;
  readonly #askedFor = new Set<string>();

  /** @internal */
  constructor(layers: Layers, checked: { readonly value: Values } | undefined) {
    super();
    this.environment = layers.environment;
    this.directory = layers.directory;
    this.warnings = layers.warnings;
    this.#layers = layers;
    this.#checked = checked;
  }

  /** The schema's output. Without a schema, every variable and top-level YAML key. */
  get values(): Values {
    const { caster, root } = this.#layers;
    return this.#checked ? this.#checked.value : (caster.forApp(root) as Values);
  }

  /** A variable, or a YAML path such as `shop.currency`. Throws when it is not set. */
  get<Key extends keyof Values & string>(key: Key): Values[Key];
  /** Gives `fallback`, if there is one, when the key is not set, is empty or is null. */
  get<T = unknown>(key: string, ...fallback: [] | [fallback: T]): T;
  get(key: string, ...fallback: unknown[]): unknown {
    if (fallback.length > 0 && !this.has(key)) return fallback[0];
    const value = this.#find(key);
    if (value !== undefined) return value;
    const known = this.entries().map((entry) => entry.key);
    const similar = similarKey(key, [...known, ...this.#layers.sections.keys()]);
    throw new UnknownConfigKeyError(key, { similar });
  }

  /** Whether the key has a value other than null or nothing, as in `NAME=`. */
  has(key: string): boolean {
    const value = this.#find(key);
    if (value !== '') return value !== undefined && value !== null;
    if (valueAt(this.#checked?.value, key) !== undefined) return true;
    return this.#read(key, (node) => this.#layers.caster.forModule(node)) !== undefined;
  }

  /** A variable's raw text, from whichever layer wins. */
  variable(name: string): string | undefined {
    const node = this.#layers.variables.get(name);
    if (node?.kind !== 'value') return undefined;
    this.#askedFor.add(name);
    return node.value.text;
  }

  /** A top-level YAML section as a module's options, with the schema's output laid over it. */
  section(name: string): Record<string, unknown> | undefined {
    const { sections, caster } = this.#layers;
    const node = sections.get(name);
    const given = node && caster.forModule(node);
    if (node?.source && given !== undefined && !isPlainObject(given)) {
      const problem = "a module's section must hold 'option: value' lines.";
      throw invalidValue({ name, source: node.source }, 'invalid_section', problem);
    }
    const checked = valueAt(this.#checked?.value, name);
    const options = isPlainObject(given) ? given : undefined;
    return isPlainObject(checked) ? mergeOptions(options ?? {}, checked) : options;
  }

  /** Each value with its source, sorted by key, and with secrets wrapped. */
  entries(): ConfigEntry[] {
    return listEntries(this.#layers, this.#checked?.value, this.#askedFor);
  }

  #find(key: string): unknown {
    const checked = valueAt(this.#checked?.value, key);
    if (checked !== undefined) return checked;
    return this.#read(key, (node) => this.#layers.caster.forApp(node));
  }

  // Casts only the top-level nodes that the key can lie in.
  #read(key: string, cast: (node: ConfigNode) => unknown): unknown {
    const names = splitKey(key).map((_, index, steps) => steps.slice(0, index + 1).join('.'));
    const tops = names.flatMap((name) => {
      const node = this.#layers.root.children.get(name);
      if (node) this.#askedFor.add(name);
      return node ? [[name, cast(node)] as const] : [];
    });
    return valueAt(Object.fromEntries(tops), key);
  }
}
