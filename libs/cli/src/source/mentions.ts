import type ts from 'typescript';
import type { Origin, Origins } from './origins.js';
import type { SourceArgument, SourceCall, SourceReference } from './source.types.js';
import { lineOf, nameOf, unwrap, walk, type TypeScript } from './typescript.js';

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** What only the other files can complete. `linkFiles` does so in place. */
export interface LooseEnds {
  readonly references: Mutable<SourceReference>[];
  readonly constants: { argument: Mutable<SourceArgument>; reference: SourceReference }[];
}

const MAX_OBJECT_DEPTH = 4;

/** Turns nodes of one file into the references and calls that rules read. */
export class Mentions {
  readonly looseEnds: LooseEnds = { references: [], constants: [] };

  constructor(
    readonly ts: TypeScript,
    readonly origins: Origins,
  ) {}

  reference(node: ts.Node, origin: Origin | undefined = this.origins.of(node)) {
    if (!origin) return undefined;
    const name = origin.members.join('.');
    const reference: SourceReference = { module: origin.module, name, via: [], line: lineOf(node) };
    this.looseEnds.references.push(reference);
    return reference;
  }

  /** All that is mentioned under `root`, each `a.b.c` once and whole. */
  within(root: ts.Node): SourceReference[] {
    const found: SourceReference[] = [];
    walk(root, (node) => {
      const reference = this.#isMention(node) && this.reference(node);
      if (!reference) return undefined;
      found.push(reference);
      return this.ts.isImportTypeNode(node) || this.ts.isBindingElement(node) ? undefined : 'skip';
    });
    return found;
  }

  call(node: ts.Expression): SourceCall {
    const { ts } = this;
    const callee = ts.isCallExpression(node) ? unwrap(ts, node.expression) : node;
    const access = ts.isPropertyAccessExpression(callee) ? callee : undefined;
    return {
      line: lineOf(access?.name ?? node),
      callee: this.reference(callee),
      method: access?.name.text,
      receiver: access && this.declaredType(access.expression),
      arguments: ts.isCallExpression(node) ? node.arguments.map((one) => this.#argument(one)) : [],
    };
  }

  /** The type that a variable, a parameter or `this.property` was declared with. */
  declaredType(given: ts.Node): SourceReference | undefined {
    const { ts } = this;
    const node = unwrap(ts, given);
    const declaration =
      this.#declarationOf(node) ?? this.#declarationOf(this.origins.valueOf(node));
    const type = (declaration as { type?: ts.Node } | undefined)?.type;
    return type && ts.isTypeReferenceNode(type) ? this.reference(type.typeName) : undefined;
  }

  #declarationOf(node: ts.Node): ts.Node | undefined {
    const { ts } = this;
    if (ts.isIdentifier(node)) {
      const declaration = this.origins.scopes.declarationOf(node);
      return declaration && 'type' in declaration && declaration.type ? declaration : undefined;
    }
    if (!ts.isPropertyAccessExpression(node)) return undefined;
    if (node.expression.kind !== ts.SyntaxKind.ThisKeyword) return undefined;
    return ts
      .findAncestor(node, ts.isClassLike)
      ?.members.flatMap<ts.NamedDeclaration>((member) =>
        ts.isConstructorDeclaration(member) ? member.parameters : member,
      )
      .find(({ name }) => nameOf(ts, name) === node.name.text);
  }

  #argument(node: ts.Node, depth = 0, line = lineOf(node)): SourceArgument {
    const { ts } = this;
    const value = this.origins.valueOf(node);
    if (ts.isStringLiteralLike(value)) return { line, text: value.text };
    if (ts.isObjectLiteralExpression(value) && depth < MAX_OBJECT_DEPTH) {
      const fields = new Map<string, SourceArgument>();
      for (const property of value.properties) {
        const name = nameOf(ts, property.name);
        const inner = ts.isPropertyAssignment(property) ? property.initializer : property;
        if (name) fields.set(name, this.#argument(inner, depth + 1, lineOf(property)));
      }
      return { line, fields };
    }
    const argument = { line };
    const reference = this.reference(value);
    if (reference) this.looseEnds.constants.push({ argument, reference });
    return argument;
  }

  #isMention(node: ts.Node): boolean {
    const { ts } = this;
    if (!ts.isIdentifier(node)) {
      return (
        ts.isPropertyAccessExpression(node) ||
        ts.isElementAccessExpression(node) ||
        ts.isQualifiedName(node) ||
        ts.isImportSpecifier(node) ||
        ts.isExportSpecifier(node) ||
        ts.isImportTypeNode(node) ||
        ts.isBindingElement(node)
      );
    }
    const { parent } = node;
    if (ts.isShorthandPropertyAssignment(parent) || ts.isImportClause(parent)) return true;
    const roles = parent as Partial<
      Record<'name' | 'propertyName' | 'label' | 'qualifier', ts.Node>
    >;
    if (ts.isQualifiedName(parent)) return parent.left === node && !this.#isQualifier(parent);
    return ![roles.name, roles.propertyName, roles.label, roles.qualifier].includes(node);
  }

  #isQualifier(name: ts.QualifiedName): boolean {
    const { parent } = name;
    return this.ts.isQualifiedName(parent)
      ? this.#isQualifier(parent)
      : this.ts.isImportTypeNode(parent);
  }
}
