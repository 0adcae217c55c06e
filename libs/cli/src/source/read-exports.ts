import type ts from 'typescript';
import type { Origin, Origins } from './origins.js';
import { nameOf, type TypeScript } from './typescript.js';

export interface Exports {
  readonly named: Map<string, Origin>;
  /** The modules of each `export * from`. */
  readonly stars: string[];
  /** The top-level constants that hold a string. */
  readonly constants: Map<string, string>;
}

export function readExports(ts: TypeScript, file: ts.SourceFile, origins: Origins): Exports {
  const exports: Exports = { named: new Map(), stars: [], constants: new Map() };
  const add = (name: string, origin: Origin | undefined): void => {
    exports.named.set(name, origin ?? { module: file.fileName, members: [name] });
  };
  const addDeclared = (node: ts.NamedDeclaration): void => {
    const flags = ts.getCombinedModifierFlags(node);
    const name = nameOf(ts, node.name);
    const origin = name === undefined ? undefined : node.name && origins.of(node.name);
    if (flags & ts.ModifierFlags.Default) add('default', origin);
    else if (flags & ts.ModifierFlags.Export && name) add(name, origin);
  };

  for (const statement of file.statements) {
    if (ts.isExportAssignment(statement)) {
      add('default', origins.of(statement.expression));
    } else if (ts.isExportDeclaration(statement)) {
      const clause = statement.exportClause;
      const from = origins.of(statement);
      if (!clause) exports.stars.push(...(from ? [from.module] : []));
      else if (ts.isNamespaceExport(clause)) add(clause.name.text, from);
      else for (const element of clause.elements) add(element.name.text, origins.of(element));
    } else if (ts.isVariableStatement(statement)) {
      for (const variable of statement.declarationList.declarations) {
        const { name } = variable;
        if (ts.isObjectBindingPattern(name)) name.elements.forEach(addDeclared);
        else addDeclared(variable);
        const text = origins.textOf(name);
        if (ts.isIdentifier(name) && text !== undefined) exports.constants.set(name.text, text);
      }
    } else if ('name' in statement) {
      addDeclared(statement as ts.DeclarationStatement);
    }
  }
  return exports;
}
