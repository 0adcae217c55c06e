import type ts from 'typescript';
import { Scopes } from './scopes.js';
import { nameOf, unwrap, type TypeScript } from './typescript.js';

/** Where a value or type comes from, as far as its own file tells. */
export interface Origin {
  readonly module: string;
  readonly members: readonly string[];
}

export const GLOBAL = 'global';

const GLOBAL_OBJECTS = new Set(['globalThis', 'global', 'window', 'self']);
const LOADERS = new Set(['require', 'module.require', 'process.getBuiltinModule']);
const MAX_DEPTH = 100;

/** Follows the names of one file through its imports, variables and destructuring. */
export class Origins {
  readonly scopes: Scopes;

  constructor(
    private readonly ts: TypeScript,
    private readonly path: string,
    private readonly resolve: (specifier: string) => string,
  ) {
    this.scopes = new Scopes(ts);
  }

  of(given: ts.Node, depth = 0): Origin | undefined {
    if (depth > MAX_DEPTH) return undefined;
    const { ts } = this;
    const node = unwrap(ts, given);
    const next = (inner: ts.Node | undefined) => inner && this.of(inner, depth + 1);
    const module = this.moduleLoadedBy(node, depth);
    if (module !== undefined) {
      const qualifier = ts.isImportTypeNode(node) ? node.qualifier?.getText() : undefined;
      return { module, members: qualifier?.split('.') ?? [] };
    }
    if (ts.isIdentifier(node)) {
      const declaration = this.scopes.declarationOf(node);
      if (!declaration) return member({ module: GLOBAL, members: [] }, node.text);
      return next(declaration) ?? this.#own(declaration, node.text);
    }
    if (ts.isPropertyAccessExpression(node)) return member(next(node.expression), node.name.text);
    if (ts.isQualifiedName(node)) return member(next(node.left), node.right.text);
    if (ts.isElementAccessExpression(node)) {
      return member(next(node.expression), this.textOf(node.argumentExpression));
    }
    if (ts.isImportSpecifier(node) || ts.isExportSpecifier(node)) {
      const name = node.propertyName ?? node.name;
      const from = ts.isImportSpecifier(node) ? node.parent.parent.parent : node.parent.parent;
      return from.moduleSpecifier ? member(next(from), name.text) : next(name);
    }
    if (ts.isImportClause(node)) return member(next(node.parent), 'default');
    if (ts.isNamespaceImport(node)) return next(node.parent.parent);
    if (ts.isImportEqualsDeclaration(node)) return next(node.moduleReference);
    if (ts.isVariableDeclaration(node)) return next(node.initializer);
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      const whole = next(node.parent.parent);
      return node.dotDotDotToken
        ? whole
        : member(whole, nameOf(ts, node.propertyName ?? node.name));
    }
    return ts.isParameter(node) ? next(this.#promiseOf(node)) : undefined;
  }

  /** The module that this very node imports, re-exports or requires. */
  moduleLoadedBy(node: ts.Node, depth = 0): string | undefined {
    const argument = this.#specifierOf(node, depth);
    const specifier = argument && this.textOf(argument);
    return specifier ? this.resolve(specifier) : undefined;
  }

  /** The value of a string, or of a constant in this file that holds one. */
  textOf(node: ts.Node): string | undefined {
    const value = this.valueOf(node);
    return this.ts.isStringLiteralLike(value) ? value.text : undefined;
  }

  /** What a variable was initialised with; any other expression is its own value. */
  valueOf(given: ts.Node): ts.Node {
    const { ts } = this;
    let node = unwrap(ts, given);
    for (let depth = 0; ts.isIdentifier(node) && depth < MAX_DEPTH; depth++) {
      const declaration = this.scopes.declarationOf(node);
      if (!declaration || !ts.isVariableDeclaration(declaration) || !declaration.initializer) break;
      node = unwrap(ts, declaration.initializer);
    }
    return node;
  }

  #specifierOf(node: ts.Node, depth: number): ts.Node | undefined {
    const { ts } = this;
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
    if (ts.isExternalModuleReference(node)) return node.expression;
    if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) {
      return node.argument.literal;
    }
    if (!ts.isCallExpression(node) || node.arguments.length === 0) return undefined;
    return this.#isLoader(node.expression, depth) ? node.arguments[0] : undefined;
  }

  #isLoader(callee: ts.Node, depth: number): boolean {
    if (callee.kind === this.ts.SyntaxKind.ImportKeyword) return true;
    const value = this.valueOf(callee);
    if (this.ts.isCallExpression(value)) {
      return this.of(value.expression, depth + 1)?.members.at(-1) === 'createRequire';
    }
    const origin = this.of(value, depth + 1);
    return origin?.module === GLOBAL && LOADERS.has(origin.members.join('.'));
  }

  /** For the parameter in `promise.then((module) => …)`, the promise. */
  #promiseOf(parameter: ts.ParameterDeclaration): ts.Node | undefined {
    const call = parameter.parent.parent;
    if (!this.ts.isCallExpression(call) || call.arguments[0] !== parameter.parent) return undefined;
    const callee = call.expression;
    const isThen = this.ts.isPropertyAccessExpression(callee) && callee.name.text === 'then';
    return isThen ? callee.expression : undefined;
  }

  #own(declaration: ts.Node, name: string): Origin | undefined {
    const isVariable = this.ts.isVariableDeclaration(declaration);
    const { parent } = isVariable ? declaration.parent.parent : declaration;
    return this.ts.isSourceFile(parent) ? { module: this.path, members: [name] } : undefined;
  }
}

function member(origin: Origin | undefined, name: string | undefined): Origin | undefined {
  if (!origin || name === undefined) return undefined;
  const isGlobalObject = origin.module === GLOBAL && origin.members.length === 0;
  if (isGlobalObject && GLOBAL_OBJECTS.has(name)) return origin;
  return { module: origin.module, members: [...origin.members, name] };
}
