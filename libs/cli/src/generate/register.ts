import type ts from 'typescript';
import { lineBreakOf } from '../project/text-file.js';
import { nameOf, unwrap, walk, type TypeScript } from '../source/typescript.js';
import { appendItem, endOfPlainLine } from './append-item.js';
import {
  importLines,
  omitsEndings,
  specifierIn,
  withoutEndings,
  type ModuleEntry,
} from './module-entry.js';

/** A module's text with one more list entry and its imports. Undefined when it has no plain place. */
export function register(
  ts: TypeScript,
  text: string,
  entry: ModuleEntry,
  omits = omitsEndings(text),
): string | undefined {
  const { file, object, list, names } = readModule(ts, text, entry);
  const last =
    object &&
    file.statements.filter(ts.isImportDeclaration).findLast(({ end }) => end < object.pos);
  if (!object || !last || !isSound(ts, text)) return undefined;
  if (list?.elements.some((item) => item.getText() === entry.code)) return undefined;
  const missing = Object.entries(entry.imports).filter(
    ([name, from]) => !isImported(ts, file, name, specifierIn(entry, from)),
  );
  if (missing.some(([name]) => names.has(name))) return undefined;

  const quote = last.moduleSpecifier.getText().charAt(0);
  const code = entry.code.replaceAll("'", quote);
  const lineBreak = lineBreakOf(text);
  const isOpen = object.properties.every(
    (one) => !ts.isSpreadAssignment(one) && nameOf(ts, one.name) !== entry.list,
  );
  if (!list && !isOpen) return undefined;
  const listed = list
    ? appendItem(text, list, list.elements, code, lineBreak)
    : appendItem(text, object, object.properties, `${entry.list}: [${code}]`, lineBreak);

  const statements = importLines({ ...entry, imports: Object.fromEntries(missing) })
    .map((line) => (omits ? withoutEndings(line) : line).replaceAll("'", quote))
    .map((line) => lineBreak + (last.getText().endsWith(';') ? line : line.slice(0, -1)));
  const at = endOfPlainLine(text, last.end) ?? last.end;
  const edited = listed.slice(0, at) + statements.join('') + listed.slice(at);
  // Whatever the file looked like, it must parse and have gained exactly this item.
  const items = readModule(ts, edited, entry).list?.elements;
  const isRight =
    items?.length === (list?.elements.length ?? 0) + 1 && items.at(-1)?.getText() === code;
  return isRight && isSound(ts, edited) ? edited : undefined;
}

function readModule(ts: TypeScript, text: string, entry: ModuleEntry) {
  const file = ts.createSourceFile(entry.module, text, ts.ScriptTarget.Latest, true);
  const calls: ts.CallExpression[] = [];
  const names = new Set<string>();
  walk(file, (node) => {
    if (ts.isIdentifier(node)) names.add(node.text);
    if (ts.isCallExpression(node) && /(?:^|\.)Module$|\.forDomain$/.test(node.expression.getText()))
      calls.push(node);
    return undefined;
  });
  const ofApp = calls.filter(
    ({ parent: { parent } }) => ts.isClassDeclaration(parent) && parent.name?.text === 'AppModule',
  );
  const [call, another] = ofApp.length > 0 ? ofApp : calls;
  const given = another || !call?.arguments[0] ? undefined : unwrap(ts, call.arguments[0]);
  const object = given && ts.isObjectLiteralExpression(given) ? given : undefined;
  // A spread that follows the list may replace it.
  const property = object?.properties.findLast(
    (one) => ts.isSpreadAssignment(one) || nameOf(ts, one.name) === entry.list,
  );
  const value =
    property && ts.isPropertyAssignment(property) ? unwrap(ts, property.initializer) : undefined;
  return {
    file,
    object,
    names,
    list: value && ts.isArrayLiteralExpression(value) ? value : undefined,
  };
}

function isImported(ts: TypeScript, file: ts.SourceFile, name: string, from: string): boolean {
  const bare = (path: string) => path.replace(/\.js$/, '').replace(/\/index$/, '');
  return file.statements.filter(ts.isImportDeclaration).some((statement) => {
    const bindings = statement.importClause?.namedBindings;
    if (!bindings || !ts.isNamedImports(bindings)) return false;
    return (
      bare(nameOf(ts, statement.moduleSpecifier) ?? '') === bare(from) &&
      bindings.elements.some(
        (one) => one.getText() === name && !ts.isTypeOnlyImportDeclaration(one),
      )
    );
  });
}

function isSound(ts: TypeScript, text: string): boolean {
  return ts.transpileModule(text, { reportDiagnostics: true }).diagnostics?.length === 0;
}
