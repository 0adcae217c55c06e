import { homedir } from 'node:os';
import { cycle, malformed, tooDeep, tooLarge, unset } from './substitution-errors.js';
import { MAX_REFERENCE_DEPTH, parseTemplate, splitAtDash, type Template } from './template.js';
import type { ValueDefinition, Value } from './value.js';

export type RealVariables = Record<string, string | undefined>;

/** Which side wins when the files and the real environment both set a variable. */
export type Winner = 'environment' | 'files';

const MAX_SUBSTITUTED_LENGTH = 8 * 1024 * 1024;

/** The variables of all layers, substituted on demand: one that is overridden may be broken. */
export class Variables {
  readonly #real = new Map<string, Value>();
  readonly #latest = new Map<string, ValueDefinition>();
  readonly #overridden = new Map<ValueDefinition, ValueDefinition | undefined>();
  readonly #outcomes = new Map<ValueDefinition, { value: Value } | { error: unknown }>();
  readonly #depths = new Map<Value, number>();
  readonly #trail: ValueDefinition[] = [];
  #substituted = 0;

  constructor(
    definitions: readonly ValueDefinition[],
    real: RealVariables,
    private readonly winner: Winner,
  ) {
    for (const [name, text] of Object.entries(real)) {
      if (text === undefined) continue;
      const source = { kind: 'environment' } as const;
      this.#real.set(name, { name, text, isQuoted: false, source, parts: [] });
    }
    for (const definition of definitions) {
      this.#overridden.set(definition, this.#latest.get(definition.name));
      this.#latest.set(definition.name, definition);
    }
  }

  /** The names that a file sets. */
  get definedNames(): string[] {
    return [...this.#latest.keys()];
  }

  get names(): string[] {
    return [...new Set([...this.#latest.keys(), ...this.#real.keys()])];
  }

  get(name: string): Value | undefined {
    const real = this.#real.get(name);
    const definition = this.#latest.get(name);
    return !definition || (real && this.winner === 'environment') ? real : this.expand(definition);
  }

  /** Substitutes a variable's definition, or a YAML scalar. A failure is thrown each time. */
  expand(definition: ValueDefinition): Value {
    let outcome = this.#outcomes.get(definition);
    if (!outcome) {
      this.#assertNoCycle(definition);
      this.#trail.push(definition);
      try {
        outcome = { value: this.#substitute(definition) };
      } catch (error) {
        outcome = { error };
      }
      this.#trail.pop();
      this.#outcomes.set(definition, outcome);
    }
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  }

  #substitute(definition: ValueDefinition): Value {
    const { name, source, isVerbatim } = definition;
    const template = isVerbatim ? [definition.text] : parseTemplate(definition.text);
    if (template === 'malformed') throw malformed(definition);
    if (template === 'too-deep') throw tooDeep(definition);
    const parts: Value[] = [];
    const text = this.#render(template, definition, parts, !definition.isQuoted);
    // A mere copy of a quoted value is as safe from casting as the original.
    const isQuotedCopy = parts.some((part) => part.isQuoted && part.text === text);
    // Quotes around a reference that gave nothing do not ask for an empty text.
    const isQuoted = isQuotedCopy || (definition.isQuoted && (text !== '' || !definition.text));
    const value = { name, text, isQuoted, source, parts };
    const depth = parts.reduce((max, part) => Math.max(max, this.#depths.get(part) ?? 0), 0) + 1;
    if (depth > MAX_REFERENCE_DEPTH) throw tooDeep(definition);
    this.#depths.set(value, depth);
    return value;
  }

  #render(template: Template, owner: ValueDefinition, parts: Value[], atStart: boolean): string {
    let text = '';
    for (const [index, part] of template.entries()) {
      const leads = atStart && index === 0;
      if (typeof part === 'string') {
        const isHome = leads && (/^~[/\\]/.test(part) || (part === '~' && template.length === 1));
        text += isHome ? (this.#real.get('HOME')?.text || homedir()) + part.slice(1) : part;
        continue;
      }
      const value = this.#lookUp(part.name, owner);
      const split = value ? undefined : splitAtDash(part);
      const isMissing = part.keepsEmpty ? !value : !value?.text;
      const instead = split ? [split] : isMissing && part.fallback;
      if (instead) {
        text += this.#render(instead, owner, parts, leads);
        continue;
      }
      if (!value) throw unset(part.name, owner);
      this.#substituted += value.text.length;
      if (this.#substituted > MAX_SUBSTITUTED_LENGTH) throw tooLarge(owner, MAX_SUBSTITUTED_LENGTH);
      parts.push(value);
      text += value.text;
    }
    return text;
  }

  // In `PATH=${PATH}:bin` the name means the value so far.
  #lookUp(name: string, owner: ValueDefinition): Value | undefined {
    if (name !== owner.name || !this.#overridden.has(owner)) return this.get(name);
    const earlier = this.#overridden.get(owner);
    return earlier ? this.expand(earlier) : this.#real.get(name);
  }

  #assertNoCycle(definition: ValueDefinition): void {
    if (this.#trail.length >= MAX_REFERENCE_DEPTH) throw tooDeep(definition);
    const start = this.#trail.indexOf(definition);
    if (start !== -1) throw cycle(definition, this.#trail.slice(start + 1));
  }
}
