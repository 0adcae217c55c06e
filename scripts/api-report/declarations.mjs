import { join } from 'node:path';
import ts from 'typescript';

/**
 * A program in which each of the project's own files holds its declarations, as a user's compiler
 * reads them: inferred types written out, and no bodies, comments or members tagged as internal.
 */
export function declarationsOf(project, entryFiles) {
  const { config } = ts.readConfigFile(join(project, 'tsconfig.json'), ts.sys.readFile);
  const options = {
    ...ts.parseJsonConfigFileContent({ ...config, include: [] }, ts.sys, project).options,
    noEmit: false,
    declaration: true,
    emitDeclarationOnly: true,
    removeComments: true,
    stripInternal: true,
    // Only what a declaration needs is checked, in a fraction of the time.
    noCheck: true,
    // Otherwise an inferred union is ordered by when the compiler first met each member.
    stableTypeOrdering: true,
  };
  const host = {
    ...ts.createCompilerHost(options),
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
  };
  const sources = ts.createProgram(entryFiles, options, host);

  const getSourceFile = (name, ...rest) => {
    const source = sources.getSourceFile(name) ?? host.getSourceFile(name, ...rest);
    if (!source || source.isDeclarationFile) return source;
    return ts.createSourceFile(name, emit(sources, source), rest[0], true);
  };
  return ts.createProgram(entryFiles, options, { ...host, getSourceFile });
}

function emit(program, source) {
  let text;
  const { diagnostics } = program.emit(source, (_name, written) => (text = written));
  if (text !== undefined) return text;
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}
