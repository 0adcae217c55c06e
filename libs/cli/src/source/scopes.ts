import type ts from 'typescript';
import type { TypeScript } from './typescript.js';

type Declarations = Map<string, ts.Node>;

/** Finds where an identifier is declared, so that a local `fetch` is not taken for the global. */
export class Scopes {
  readonly #scopes = new Map<ts.Node, Declarations>();

  constructor(private readonly ts: TypeScript) {}

  /** Undefined for a global. */
  declarationOf(identifier: ts.Identifier): ts.Node | undefined {
    for (let scope = identifier.parent; ; scope = scope.parent) {
      const found = this.#declarationsIn(scope).get(identifier.text);
      if (found || this.ts.isSourceFile(scope)) return found;
    }
  }

  #declarationsIn(scope: ts.Node): Declarations {
    let declarations = this.#scopes.get(scope);
    if (!declarations) {
      this.#scopes.set(scope, (declarations = new Map<string, ts.Node>()));
      for (const node of this.#membersOf(scope)) this.#declare(node, declarations);
    }
    return declarations;
  }

  #membersOf(scope: ts.Node): readonly ts.Node[] {
    const { ts } = this;
    const { statements, typeParameters = [] } = scope as {
      statements?: readonly ts.Node[];
      typeParameters?: readonly ts.Node[];
    };
    if (statements) return statements;
    if (ts.isFunctionLike(scope)) {
      const itself = ts.isFunctionExpression(scope) ? [scope] : [];
      return [...itself, ...typeParameters, ...scope.parameters];
    }
    if (ts.isForStatement(scope) || ts.isForOfStatement(scope) || ts.isForInStatement(scope)) {
      const { initializer } = scope;
      return initializer && ts.isVariableDeclarationList(initializer) ? [initializer] : [];
    }
    if (ts.isCatchClause(scope) && scope.variableDeclaration) return [scope.variableDeclaration];
    return typeParameters;
  }

  #declare(node: ts.Node, into: Declarations): void {
    const { ts } = this;
    const { name, modifiers } = node as { name?: ts.Node; modifiers?: readonly ts.Node[] };
    // `declare const fetch` only describes the global.
    if (modifiers?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword)) return;
    if (name && ts.isIdentifier(name)) into.set(name.text, node);
    for (const part of this.#partsOf(node, name)) if (part) this.#declare(part, into);
  }

  #partsOf(node: ts.Node, name: ts.Node | undefined): readonly (ts.Node | undefined)[] {
    const { ts } = this;
    if (ts.isVariableStatement(node)) return [node.declarationList];
    if (ts.isVariableDeclarationList(node)) return node.declarations;
    if (ts.isImportDeclaration(node)) return [node.importClause];
    if (ts.isImportClause(node)) return [node.namedBindings];
    if (ts.isNamedImports(node)) return node.elements;
    const isPattern = name && (ts.isObjectBindingPattern(name) || ts.isArrayBindingPattern(name));
    return isPattern ? name.elements : [];
  }
}
