// The reports of docs/api, read back as declarations.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import ts from 'typescript';

const NOTES = /^export (?:\(as (\w+)\) )?(\(type only\) )?/;
const DECLARATION = /^(?=export |abstract |class |interface |type |const |function |enum )/m;

/** The text of each report in a folder, by its entry point. */
export function readReports(folder) {
  return Object.fromEntries(
    readdirSync(folder).map((name) => [
      basename(name, '.txt'),
      readFileSync(join(folder, name), 'utf8'),
    ]),
  );
}

/** A report's declarations by name. An overloaded function has several nodes. */
export function parseReport(report) {
  const declared = new Map();
  for (const part of report.replace(/^\/\/.*$/gm, '').split(DECLARATION)) {
    const [prefix, alias, typeOnly] = NOTES.exec(part) ?? [];
    const text = part.slice(prefix?.length).trim();
    if (text === '') continue;
    const [statement] = ts.createSourceFile(
      'it.d.ts',
      text,
      ts.ScriptTarget.Latest,
      true,
    ).statements;
    const node = statement.declarationList?.declarations[0] ?? statement;
    const name = alias ?? node.name.text;
    const entry = declared.get(name) ?? { name, nodes: [], texts: [] };
    entry.isExported ||= Boolean(prefix);
    entry.isTypeOnly ||= Boolean(typeOnly);
    if (!entry.texts.includes(text)) {
      entry.nodes.push(node);
      entry.texts.push(text);
    }
    declared.set(name, entry);
  }
  return declared;
}

export function has(node, modifier) {
  return Boolean(ts.getCombinedModifierFlags(node) & ts.ModifierFlags[modifier]);
}

/** The names of the types and constants to which a node refers. */
export function namesIn(node, found = new Set()) {
  let name = node.typeName ?? node.exprName;
  if (ts.isExpressionWithTypeArguments(node)) name = node.expression;
  if (name) found.add(name.getText().split('.')[0]);
  ts.forEachChild(node, (child) => void namesIn(child, found));
  return found;
}

/** The members that a class or an interface declares itself, by name. */
export function ownMembers({ nodes }) {
  const members = nodes.flatMap((node) => [...(node.members ?? [])]);
  const byName = new Map();
  for (const member of members) {
    const kind = ts.isConstructorDeclaration(member) ? 'constructor' : ts.SyntaxKind[member.kind];
    const name = (has(member, 'Static') ? 'static ' : '') + (member.name?.getText() ?? kind);
    byName.set(name, [...(byName.get(name) ?? []), member]);
  }
  return byName;
}

/** The names of all that a declaration extends, the nearest first. `find` looks a name up. */
export function ancestorsOf(entry, find) {
  return (entry?.nodes ?? [])
    .flatMap((node) => [...(node.heritageClauses ?? [])])
    .filter(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
    .flatMap(({ types }) => types.map(({ expression }) => expression.getText()))
    .flatMap((name) => [name, ...ancestorsOf(find(name), find)]);
}

/** Its own members, and those that it inherits. */
export function allMembers(entry, find) {
  const chain = [entry, ...ancestorsOf(entry, find).map(find).filter(Boolean)];
  return new Map(chain.reverse().flatMap((it) => [...ownMembers(it)]));
}
