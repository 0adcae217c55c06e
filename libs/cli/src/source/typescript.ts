import { loadPeer } from '#core';
import type ts from 'typescript';

export type TypeScript = typeof ts;

/** Only the commands that read code load the compiler, which takes a good part of a second. */
export async function loadTypeScript(): Promise<TypeScript> {
  const module = await loadPeer(
    'Reading source files',
    ['--save-dev', 'typescript@6'],
    () => import('typescript'),
  );
  return module.default;
}

export function lineOf(node: ts.Node): number {
  const file = node.getSourceFile();
  return file.getLineAndCharacterOfPosition(node.getStart(file)).line + 1;
}

/** Visits nodes in source order. It needs no call stack, which a long expression would exhaust. */
export function walk(root: ts.Node, visit: (node: ts.Node) => 'skip' | undefined): void {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (visit(node) === 'skip') continue;
    const children: ts.Node[] = [];
    node.forEachChild((child) => void children.push(child));
    for (const child of children.reverse()) pending.push(child);
  }
}

/** An expression without what leaves its value the same: brackets, `await`, `as` and `!`. */
export function unwrap(ts: TypeScript, node: ts.Node): ts.Node {
  while (
    ts.isParenthesizedExpression(node) ||
    ts.isAwaitExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  ) {
    node = node.expression;
  }
  return node;
}

/** The name of a property or binding, unless it is computed or a pattern. */
export function nameOf(ts: TypeScript, name: ts.Node | undefined): string | undefined {
  return name && (ts.isMemberName(name) || ts.isStringLiteralLike(name)) ? name.text : undefined;
}
