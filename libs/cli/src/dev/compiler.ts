import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type ts from 'typescript';
import { readCompilerConfig } from '../build/compiler-config.js';
import { removeStaleOutput } from '../build/stale-output.js';
import type { TypeScript } from '../source/typescript.js';

const LOOK_EVERY_MS = 100;

export interface Compilation {
  /** Syntax errors, because of which nothing was written. */
  readonly errors: string[];
  readonly hasChanged: boolean;
}

/** The project's own compiler, kept warm. It writes what a build would, before it checks any type. */
export class Compiler {
  readonly #parsed = new Map<string, { version: string; file: ts.SourceFile | undefined }>();
  readonly #written = new WeakSet<ts.SourceFile>();
  #config: ts.ParsedCommandLine;
  #emitting: ts.Program | undefined;
  #checking: ts.Program | undefined;

  constructor(
    private readonly ts: TypeScript,
    private readonly configFile: string,
  ) {
    this.#config = readCompilerConfig(ts, configFile);
  }

  /** The packages and files that the app's code imports. */
  get specifiers(): string[] {
    return this.#ownFiles().flatMap(({ statements }) =>
      statements
        .filter(this.ts.isImportDeclaration)
        .map(({ moduleSpecifier }) => (moduleSpecifier as ts.StringLiteral).text),
    );
  }

  /** Where a source is compiled to. Undefined if the build leaves it out. */
  outputOf(source: string): string | undefined {
    const name = this.#config.fileNames.find((file) => resolve(file) === source);
    return name && this.ts.getOutputFileNames(this.#config, name, false)[0];
  }

  /** Writes the output of the files that have changed. */
  compile(): Compilation {
    this.#config = readCompilerConfig(this.ts, this.configFile);
    const program = (this.#emitting = this.#program(this.#emitting, { noCheck: true }));
    const syntax = this.#ownFiles().flatMap((file) => program.getSyntacticDiagnostics(file));
    const errors = this.#format([...this.#config.errors, ...syntax]);
    if (errors.length > 0) return { errors, hasChanged: false };
    const changed = this.#ownFiles().filter((file) => !this.#written.has(file) && this.#emit(file));
    return { errors, hasChanged: removeStaleOutput(this.ts, this.#config) + changed.length > 0 };
  }

  /** Writes what a change did to other files, as that of a `const enum` does. Says if it did any. */
  async compileRest(signal: AbortSignal): Promise<boolean> {
    let hasChanged = false;
    for (const file of this.#ownFiles()) {
      await setImmediate();
      if (signal.aborted) break;
      hasChanged = this.#emit(file) || hasChanged;
    }
    return hasChanged;
  }

  /**
   * The type errors, unless `signal` aborts. The check holds the event loop, so from time to time it
   * calls `look`, which may abort it.
   */
  async check(signal: AbortSignal, look: () => void): Promise<string[] | undefined> {
    let lookedAt = performance.now();
    const token: ts.CancellationToken = {
      isCancellationRequested: () => signal.aborted,
      throwIfCancellationRequested: () => {
        if (performance.now() - lookedAt > LOOK_EVERY_MS) {
          look();
          lookedAt = performance.now();
        }
        // eslint-disable-next-line @typescript-eslint/only-throw-error -- the compiler expects it
        if (signal.aborted) throw new this.ts.OperationCanceledException();
      },
    };
    await setImmediate();
    if (signal.aborted) return undefined;
    const program = (this.#checking = this.#program(this.#checking, {}));
    try {
      const found = [...program.getOptionsDiagnostics(), ...program.getGlobalDiagnostics()];
      for (const file of this.#ownFiles(program)) {
        await setImmediate();
        token.throwIfCancellationRequested();
        found.push(...program.getSemanticDiagnostics(file, token));
      }
      return this.#format(found);
    } catch (error) {
      if (error instanceof this.ts.OperationCanceledException) return undefined;
      throw error;
    }
  }

  #ownFiles(program = this.#emitting): ts.SourceFile[] {
    return (program?.getSourceFiles() ?? []).filter(
      (file) => !file.isDeclarationFile && !program?.isSourceFileFromExternalLibrary(file),
    );
  }

  #program(oldProgram: ts.Program | undefined, more: ts.CompilerOptions): ts.Program {
    const { fileNames: rootNames, projectReferences } = this.#config;
    // Declarations and a record for incremental builds would both need the types.
    const quick = {
      declaration: false,
      declarationMap: false,
      composite: false,
      incremental: false,
      tsBuildInfoFile: undefined,
      noEmitOnError: false,
      noEmit: false,
    };
    const options = { ...this.#config.options, ...quick, ...more };
    const host = this.ts.createCompilerHost(options);
    host.jsDocParsingMode = this.ts.JSDocParsingMode.ParseForTypeErrors;
    const parse = host.getSourceFile.bind(host);
    host.getSourceFile = (name, ...rest) => {
      const stats = statSync(name, { throwIfNoEntry: false });
      const version = `${stats?.ctimeMs} ${stats?.mtimeMs} ${stats?.size}`;
      if (this.#parsed.get(name)?.version !== version) {
        this.#parsed.set(name, { version, file: parse(name, ...rest) });
      }
      return this.#parsed.get(name)?.file;
    };
    // An old program remembers where imports led, which a new or removed file may change.
    const isSameFiles = oldProgram?.getRootFileNames().join() === rootNames.join();
    return this.ts.createProgram({
      rootNames,
      options,
      host,
      projectReferences,
      oldProgram: isSameFiles ? oldProgram : undefined,
    });
  }

  #emit(file: ts.SourceFile): boolean {
    let hasChanged = false;
    this.#emitting?.emit(file, (path, text) => {
      if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
      hasChanged = true;
    });
    this.#written.add(file);
    return hasChanged;
  }

  #format(diagnostics: readonly ts.Diagnostic[]): string[] {
    const host: ts.FormatDiagnosticsHost = {
      getCanonicalFileName: (name) => name,
      getCurrentDirectory: () => dirname(this.configFile),
      getNewLine: () => '\n',
    };
    return diagnostics.map((one) => this.ts.formatDiagnostic(one, host).trimEnd());
  }
}
