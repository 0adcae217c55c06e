/** HTML that is safe to insert. */
export class Markup {
  constructor(readonly text: string) {}
}

type MarkupPart = Markup | string | number | false | undefined | readonly MarkupPart[];

/** A template tag that escapes every value which is not itself `Markup`. */
export function markup(literals: TemplateStringsArray, ...parts: MarkupPart[]): Markup {
  return new Markup(literals.map((literal, index) => literal + write(parts[index])).join(''));
}

function write(part: MarkupPart): string {
  if (part === undefined || part === false) return '';
  if (part instanceof Markup) return part.text;
  if (typeof part === 'object') return part.map(write).join('');
  return String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
