import ts from 'typescript';

const { factory, SyntaxKind } = ts;
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/** One declaration as text that stays the same when files or members are moved. */
export function printDeclaration(declaration, { isHidden, keysOf }) {
  const tidy = (context) => {
    const visit = (original) => {
      if (isHidden(original)) return undefined;
      if ([SyntaxKind.ExportKeyword, SyntaxKind.DeclareKeyword].includes(original.kind)) {
        return undefined;
      }
      const keys = keysOf(original);
      if (keys) return factory.createUnionTypeNode(keys.map(literalType));
      return simplify(ts.visitEachChild(original, visit, context));
    };
    return visit;
  };
  const [node] = ts.transform(declaration, [tidy]).transformed;
  const text = printer
    .printNode(ts.EmitHint.Unspecified, node, declaration.getSourceFile())
    .replace(/^ +/gm, (indent) => indent.slice(indent.length / 2));
  return ts.isVariableDeclaration(node) ? `const ${text};` : text;
}

function literalType(text) {
  return factory.createLiteralTypeNode(factory.createStringLiteral(text, true));
}

function simplify(node) {
  if (ts.isTupleTypeNode(node)) return ts.setEmitFlags(node, ts.EmitFlags.SingleLine);
  if (ts.isImportTypeNode(node) && node.qualifier && !node.isTypeOf) {
    return factory.createTypeReferenceNode(node.qualifier, node.typeArguments);
  }
  if (!ts.isClassDeclaration(node) && !ts.isInterfaceDeclaration(node)) return node;
  const update = ts.isClassDeclaration(node)
    ? 'updateClassDeclaration'
    : 'updateInterfaceDeclaration';
  const { modifiers, name, typeParameters, heritageClauses, members } = node;
  return factory[update](node, modifiers, name, typeParameters, heritageClauses, sorted(members));
}

// The sort is stable, so overloads keep their order, which has a meaning.
function sorted(members) {
  const key = ({ name }) => (name ? (name.text ?? name.getText()) : '');
  return members.toSorted((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}
