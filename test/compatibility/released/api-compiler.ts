// Compiles uses of the released API against today's reports.
import { join } from 'node:path';
import ts from 'typescript';
import { namesIn } from './api-reports.js';

/** A type from any other package is known only by its name, so it fits nothing but itself. */
const PACKAGES = ['@nestjs/common', '@standard-schema/spec'];
const OPTIONS = {
  strict: true,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
};

const pathOf = (name) => join(import.meta.dirname, 'in-memory', name);
const disk = { ...ts.createCompilerHost(OPTIONS), jsDocParsingMode: ts.JSDocParsingMode.ParseNone };
const parsed = new Map();

function compile(files) {
  const texts = new Map(Object.entries(files).map(([name, text]) => [pathOf(name), text]));
  return ts.createProgram([...texts.keys()], OPTIONS, {
    ...disk,
    directoryExists: undefined,
    fileExists: (name) => texts.has(name) || disk.fileExists(name),
    getSourceFile(name, target) {
      if (texts.has(name)) return ts.createSourceFile(name, texts.get(name), target, true);
      if (!parsed.has(name)) parsed.set(name, disk.getSourceFile(name, target));
      return parsed.get(name);
    },
  });
}

/** Returns what gives the line that brings a name from outside Rookery into a module. */
function outsideNames() {
  const program = compile({ 'all.ts': PACKAGES.map((it) => `import {} from '${it}';`).join('') });
  const checker = program.getTypeChecker();
  const homes = new Map(
    program.getSourceFile(pathOf('all.ts')).statements.flatMap(({ moduleSpecifier }) => {
      const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(moduleSpecifier));
      return exported.map(({ name }) => [name, moduleSpecifier.text]);
    }),
  );
  return (name) => {
    if (checker.resolveName(name, undefined, ts.SymbolFlags.Type, false)) return '';
    if (homes.has(name)) return `import { ${name} } from '${homes.get(name)}';`;
    return `import { ${name} } from './outside.js';`;
  };
}

/**
 * `today` has the parsed reports by entry point. Each of `checks` has a `library`, the `uses` to
 * compile, and the released `aliases` that those name. Returns the first problem of each, if any.
 */
export function compileUses(today, checks) {
  const importOutside = outsideNames();
  const outside = new Set();
  const importsFor = (library, text, isDeclared) => {
    const names = namesIn(ts.createSourceFile('it.ts', text, ts.ScriptTarget.Latest, true));
    const exporters = (name) => [...today].find(([, report]) => report.get(name)?.isExported);
    return [...new Set([...names, ...today.get(library).keys()])]
      .filter((name) => !isDeclared(name))
      .map((name) => {
        const home = today.get(library).has(name) ? library : exporters(name)?.[0];
        if (home) return `import { ${name} } from './${home}.js';`;
        outside.add(name);
        return importOutside(name);
      })
      .join('\n');
  };

  const files = {};
  for (const [library, report] of today) {
    // So that the uses can reach a protected member, and construct an abstract class.
    const text = [...report.values()]
      .flatMap(({ texts }) => texts.map((it) => `export declare ${it}`))
      .join('\n')
      .replace(/\b(protected|abstract) (?!new )/g, '');
    files[`${library}.d.ts`] = `${importsFor(library, text, (name) => report.has(name))}\n${text}`;
  }
  for (const [index, { library, uses, aliases }] of checks.entries()) {
    const text = [...aliases.flatMap(({ texts }) => texts[0]), ...uses].join('\n');
    const imports = importsFor(library, text, (name) => aliases.some((it) => it.name === name));
    files[`use-${index}.ts`] = `${imports}\ndeclare function accept<T>(value: T): void;\n${text}`;
  }
  files['outside.d.ts'] = [...outside]
    .map((name) => `export interface ${name}<A = 0, B = 0, C = 0> { is${name}: [A, B, C] }`)
    .join('\n');

  const program = compile(files);
  return checks.map((_, index) => {
    const file = program.getSourceFile(pathOf(`use-${index}.ts`));
    const [error] = [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ];
    if (error) return ts.flattenDiagnosticMessageText(error.messageText, ' ');
    const [lost] = lostKeysIn(file, program.getTypeChecker());
    return lost && `'${lost}' is gone.`;
  });
}

/** The compiler lets a value have keys that its parameter lacks, so it misses a removed option. */
function lostKeysIn(node, checker) {
  const lost = [];
  if (ts.isCallExpression(node) || ts.isNewExpression(node)) {
    for (const given of node.arguments) {
      if (ts.isSpreadElement(given)) continue;
      const types = [checker.getTypeAtLocation(given), checker.getContextualType(given)];
      lost.push(...lostKeys(...types, checker, new Set()));
    }
  }
  ts.forEachChild(node, (child) => void lost.push(...lostKeysIn(child, checker)));
  return lost;
}

function lostKeys(released, today, checker, seen) {
  if (released === today || seen.has(released)) return [];
  seen.add(released);
  const objectsIn = (type) =>
    (type.isUnion() ? type.types : [type]).filter(
      ({ flags }) => flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection),
    );
  const takers = objectsIn(today);
  if (takers.length === 0 || takers.some((it) => it.getStringIndexType())) return [];
  return objectsIn(released).flatMap((object) => {
    if (takers.includes(object)) return [];
    const item = object.getNumberIndexType();
    const list = takers.map((it) => it.getNumberIndexType()).find(Boolean);
    if (item) return list ? lostKeys(item, list, checker, seen) : [];
    return object.getProperties().flatMap((property) => {
      const kept = takers.map((it) => it.getProperty(property.name)).find(Boolean);
      if (!kept) return property.name;
      const types = [property, kept].map((it) => checker.getTypeOfSymbol(it));
      return lostKeys(...types, checker, seen);
    });
  });
}
