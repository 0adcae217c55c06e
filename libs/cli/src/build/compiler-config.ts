import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type ts from 'typescript';
import { CommandError } from '../errors.js';
import { isFolder } from '../project/paths.js';
import type { TypeScript } from '../source/typescript.js';

/** The tsconfig that builds the app, as an absolute path. */
export function findCompilerConfig(root: string, given: string | undefined): string {
  if (given !== undefined) return isFolder(given) ? join(given, 'tsconfig.json') : resolve(given);
  const forBuilds = join(root, 'tsconfig.build.json');
  return existsSync(forBuilds) ? forBuilds : join(root, 'tsconfig.json');
}

/** Its options, and the files that it takes in at this moment. */
export function readCompilerConfig(ts: TypeScript, file: string): ts.ParsedCommandLine {
  const fail = (diagnostic?: ts.Diagnostic): never => {
    const reason = ts.flattenDiagnosticMessageText(diagnostic?.messageText, '\n');
    throw new CommandError(`${file} cannot be used: ${reason}`);
  };
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: fail };
  return ts.getParsedCommandLineOfConfigFile(file, undefined, host) ?? fail();
}
