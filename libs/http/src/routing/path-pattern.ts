type Token =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'param' | 'wildcard'; readonly name: string };

/** An escape, a parameter with Fastify's optional pattern, or a wildcard. */
const SPECIAL = /(\\.|::|:(?:[\p{ID_Continue}$]+|"[^"]+")(?:\(.*?\))?|\*[\p{ID_Continue}$]*)/u;
const OPTIONAL = /(?<!\\)\{([^{}]*)\}|(\/:\w+)\?/;

/** One form of a declared path, with each of its optional parts either in or out. */
export class PathPattern {
  readonly params: readonly string[];
  readonly #tokens: readonly Token[];
  readonly #source: string;

  private constructor(readonly path: string) {
    this.#tokens = path.split(SPECIAL).flatMap((part, index) => tokenOf(part, index % 2 === 1));
    this.params = this.#tokens.flatMap((token) => (token.kind === 'text' ? [] : [token.name]));
    this.#source = this.#tokens.map((token, at) => sourceOf(token, this.#tokens[at - 1])).join('');
  }

  /** The forms of a path in the syntax of Express or Fastify. */
  static formsOf(path: string): PathPattern[] {
    const found = OPTIONAL.exec(path);
    if (!found) return [new PathPattern(path || '/')];
    const parts = [found[1] ?? found[2] ?? '', ''];
    return parts.flatMap((part) => PathPattern.formsOf(path.replace(OPTIONAL, () => part)));
  }

  /** A function that gives a path's parameters, decoded, or undefined if it is not of this form. */
  matcher(options: { caseSensitive?: boolean; ignoreTrailingSlash?: boolean }) {
    const end = options.ignoreTrailingSlash ? '/?$' : '$';
    const pattern = new RegExp(
      `^${this.#source}${end}`,
      options.caseSensitive === false ? 'i' : '',
    );
    return (path: string): Record<string, string> | undefined => {
      const values = pattern.exec(path)?.slice(1);
      try {
        return (
          values &&
          Object.fromEntries(
            this.params.map((name, index) => [name, decodeURIComponent(values[index] ?? '')]),
          )
        );
      } catch {
        return undefined;
      }
    };
  }

  /** The path with what `text` gives for each parameter. */
  fill(text: (name: string, isWildcard: boolean) => string): string {
    return this.#tokens
      .map((token) =>
        token.kind === 'text' ? token.text : text(token.name, token.kind === 'wildcard'),
      )
      .join('');
  }
}

function tokenOf(part: string, isSpecial: boolean): Token[] {
  if (!isSpecial) return part ? [{ kind: 'text', text: part }] : [];
  if (part === '::' || part.startsWith('\\')) return [{ kind: 'text', text: part.slice(1) }];
  if (part.startsWith('*')) return [{ kind: 'wildcard', name: part.slice(1) || '*' }];
  return [{ kind: 'param', name: part.slice(1).replace(/\(.*|"/g, '') }];
}

function sourceOf(token: Token, before: Token | undefined): string {
  const escape = (text: string): string => text.replace(/[^\w/]/g, '\\$&');
  if (token.kind === 'text') return escape(token.text);
  if (token.kind === 'wildcard') return '(.+)';
  // A parameter cannot hold the separator before it, so that `:a-:b-:c` never backtracks.
  const separator = before?.kind === 'text' && !before.text.includes('/') ? before.text.at(-1) : '';
  return `([^/${escape(separator ?? '')}]+)`;
}
