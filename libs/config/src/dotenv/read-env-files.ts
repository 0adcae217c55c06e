import { resolve } from 'node:path';
import { environmentName, opensServer, overruleLateAppEnv } from '#core';
import { ConfigFileError } from '../errors.js';
import { readConfigFile } from '../read-config-file.js';
import { describeSource } from '../source.js';
import type { ValueDefinition, Value } from '../values/value.js';
import { Variables, type RealVariables } from '../values/variables.js';
import type { DotEnvSettings } from './dot-env.settings.js';

export interface EnvFiles {
  readonly environment: string;
  /** Those from `below`, then those of each file, the later winning. */
  readonly definitions: readonly ValueDefinition[];
  /** The real variables, with `APP_ENV` added where a file's was overruled. */
  readonly real: RealVariables;
  readonly warnings: readonly string[];
}

/** Finds out the environment, and reads its files on top of the definitions `below` them. */
export function readEnvFiles(
  directory: string,
  settings: DotEnvSettings,
  below: readonly ValueDefinition[] = [],
): EnvFiles {
  // Each file is read once: some secret managers serve `.env` through a pipe.
  const read = new Map<string, ValueDefinition[]>();
  const definitionsFor = (environment: string | undefined): ValueDefinition[] => {
    const files = settings.findFiles(directory, environment).map((f) => resolve(directory, f));
    const own = [...new Set(files)].flatMap((file) => {
      if (!read.has(file)) read.set(file, readDefinitions(file, settings));
      return read.get(file) ?? [];
    });
    return [...below, ...own];
  };
  let real = settings.env;
  const warnings: string[] = [];
  const environmentOf = (definitions: ValueDefinition[]): string => {
    const variables = new Variables(definitions, real, 'environment');
    const warning = overruleLateAppEnv(real) ?? overrule(variables.get('APP_ENV'), real.NODE_ENV);
    if (!warning) return environmentName((name) => variables.get(name)?.text);
    warnings.push(warning);
    real = { ...real, APP_ENV: 'production' };
    return 'production';
  };

  const early = definitionsFor(undefined);
  const environment = environmentOf(early);
  const definitions = definitionsFor(environment);
  if (environmentOf(definitions) === environment)
    return { environment, definitions, real, warnings };
  const chooser = namingEnvironment(early);
  throw chooser && !definitions.includes(chooser)
    ? leftOut(chooser, environment)
    : changedTooLate(definitions, environment);
}

/** A file that was copied to a server must not open the development pages there. */
function overrule(chosen: Value | undefined, server: string | undefined): string | undefined {
  if (chosen?.source.kind !== 'file' || !opensServer(chosen.text, server)) return undefined;
  return (
    `APP_ENV=${chosen.text} in ${describeSource(chosen.source)} is ignored, because NODE_ENV is ` +
    'production. Keep that file off the server, or set APP_ENV in the real environment.'
  );
}

function readDefinitions(file: string, settings: DotEnvSettings): ValueDefinition[] {
  const content = readConfigFile(file);
  if (content === undefined) return [];
  return settings.parse(content, file).map(({ name, text, line, quote }) => ({
    name,
    text,
    isQuoted: quote !== undefined,
    isVerbatim: quote === "'" || quote === '`',
    source: { kind: 'file', file, line },
  }));
}

function namingEnvironment(definitions: ValueDefinition[]): ValueDefinition | undefined {
  const last = (wanted: string) => definitions.findLast(({ name }) => name === wanted);
  return last('APP_ENV') ?? last('NODE_ENV');
}

function leftOut({ name, source }: ValueDefinition, environment: string): ConfigFileError {
  return new ConfigFileError(
    source.file,
    source.line,
    `${name} chose '${environment}', for which findFiles leaves this file out. Have it name the ` +
      'file both times.',
  );
}

function changedTooLate(definitions: ValueDefinition[], environment: string): ConfigFileError {
  const { name, source } = namingEnvironment(definitions) as ValueDefinition;
  return new ConfigFileError(
    source.file,
    source.line,
    `${name} changes the environment after the files for '${environment}' were chosen. Set it ` +
      'in .env, .env.local or the real environment instead.',
  );
}
