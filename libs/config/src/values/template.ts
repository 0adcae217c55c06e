export interface Reference {
  readonly name: string;
  readonly fallback?: Template;
  /** Whether an empty value counts as set, as in `${name-fallback}`. */
  readonly keepsEmpty?: boolean;
}

/** Text, or `${name}`, `${name:-fallback}` or `${name-fallback}`. */
export type TemplatePart = string | Reference;
export type Template = readonly TemplatePart[];

export const MAX_REFERENCE_DEPTH = 100;

/** Splits a value at its references. */
export function parseTemplate(text: string): Template | 'malformed' | 'too-deep' {
  const token = /\\\$\{|\$\{(?:([\w.-]+)(\}|:-)|([\w.]+)-)?|[{}]/g;
  // The template itself, then each fallback that is still open, with its unmatched braces.
  const root = { parts: [] as TemplatePart[], braces: 0 };
  const open: (typeof root)[] = [];
  let from = 0;
  for (const { 0: found, 1: fullName, 2: ending, 3: dashedName, index } of text.matchAll(token)) {
    const current = open.at(-1) ?? root;
    if (index > from) current.parts.push(text.slice(from, index));
    from = index + found.length;

    const name = fullName ?? dashedName;
    if (found === '${') return 'malformed';
    if (name === undefined) {
      if (found === '}' && current.braces === 0 && open.pop()) continue;
      current.braces += found === '}' ? -1 : 1;
      current.parts.push(found.replace('\\', ''));
    } else if (ending === '}') {
      current.parts.push({ name });
    } else {
      const fallback: TemplatePart[] = [];
      current.parts.push({ name, fallback, keepsEmpty: ending === undefined });
      if (open.push({ parts: fallback, braces: 0 }) > MAX_REFERENCE_DEPTH) return 'too-deep';
    }
  }
  if (from < text.length) root.parts.push(text.slice(from));
  return open.length === 0 ? root.parts : 'malformed';
}

/** A name may hold dashes, so `${PORT-3000}` has a fallback only if no variable has that whole name. */
export function splitAtDash({ name, fallback }: Reference): Reference | undefined {
  const dash = name.indexOf('-');
  if (fallback || dash < 1) return undefined;
  return { name: name.slice(0, dash), fallback: [name.slice(dash + 1)], keepsEmpty: true };
}
