import type ts from 'typescript';

const LINE_WIDTH = 100;

/** `text` with one more item in an array or object literal, laid out like the others. */
export function appendItem(
  text: string,
  list: ts.Node,
  items: ts.NodeArray<ts.Node>,
  item: string,
  lineBreak: string,
): string {
  const insert = (at: number, part: string, into = text) =>
    into.slice(0, at) + part + into.slice(at);
  const last = items.at(-1);
  if (!last) return insert(list.getStart() + 1, item);
  const lineStart = text.lastIndexOf('\n', last.getStart()) + 1;
  const indent = /^[ \t]*/.exec(text.slice(lineStart))?.[0] ?? '';
  const lineEnd = endOfLine(text, items.end);
  if (endOfPlainLine(text, items.end) !== undefined) {
    const withItem = insert(lineEnd, `${lineBreak}${indent}${item},`);
    return items.hasTrailingComma ? withItem : insert(last.end, ',', withItem);
  }
  const fits = lineEnd - lineStart + item.length + 2 <= LINE_WIDTH;
  if (fits || /\n|\/\*/.test(list.getText())) return insert(last.end, `, ${item}`);
  const lines = [...items.map((one) => one.getText()), item].map((one) => `${indent}  ${one},`);
  const inside = ['', ...lines, indent].join(lineBreak);
  return text.slice(0, list.getStart() + 1) + inside + text.slice(list.end - 1);
}

/** The end of the line, unless code or a block comment stands between `from` and it. */
export function endOfPlainLine(text: string, from: number): number | undefined {
  const end = endOfLine(text, from);
  return /^\s*(?:\/\/|$)/.test(text.slice(from, end)) ? end : undefined;
}

function endOfLine(text: string, from: number): number {
  const length = text.slice(from).search(/\r?\n/);
  return length === -1 ? text.length : from + length;
}
