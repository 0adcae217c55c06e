import type { OptionReader } from '#core';
import { Casters, isCaster } from '../values/casters.js';
import type { RealVariables } from '../values/variables.js';
import type { DotEnvOptions } from './dot-env.options.js';
import { findEnvFiles, type EnvFileFinder } from './find-env-files.js';
import { parseEnvFile, type EnvFileParser } from './parse-env-file.js';

export interface DotEnvSettings {
  readonly env: RealVariables;
  readonly casters: Casters;
  readonly findFiles: EnvFileFinder;
  readonly parse: EnvFileParser;
}

export const DOT_ENV_OPTIONS = ['env', 'casters', 'withoutCasters', 'findFiles', 'parse'] as const;

export function readDotEnvOptions(reader: OptionReader<DotEnvOptions>): DotEnvSettings {
  const casters = new Casters();
  for (const name of reader.strings('withoutCasters') ?? []) casters.remove(name);
  const own = reader.parse('casters', 'a list of { name, cast } objects', (value) =>
    Array.isArray(value) && value.every(isCaster) ? value : undefined,
  );
  for (const caster of own?.toReversed() ?? []) casters.add(caster);

  const env = reader.parse('env', 'an object of variables', (value) =>
    typeof value === 'object' && value && !Array.isArray(value)
      ? (value as RealVariables)
      : undefined,
  );
  for (const [name, value] of Object.entries<unknown>(env ?? {})) {
    if (value === undefined || typeof value === 'string') continue;
    reader.fail(`env.${name}`, `must be text, as a real variable is, but is a ${typeof value}.`);
  }
  return {
    env: env ?? process.env,
    casters,
    findFiles: reader.function('findFiles') ?? findEnvFiles,
    parse: reader.function('parse') ?? parseEnvFile,
  };
}
