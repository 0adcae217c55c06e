import { types } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { OptionReader } from '#core';
import type { ConfigOptions } from './config.options.js';
import {
  DOT_ENV_OPTIONS,
  readDotEnvOptions,
  type DotEnvSettings,
} from './dotenv/dot-env.settings.js';
import { projectDirectory } from './read-config-file.js';

export interface ConfigSettings extends DotEnvSettings {
  readonly directory: string;
  readonly schema: StandardSchemaV1 | undefined;
  readonly secrets: readonly (string | RegExp)[];
}

export function readConfigOptions(owner: string, options: ConfigOptions): ConfigSettings {
  const known = ['directory', 'schema', 'secrets', ...DOT_ENV_OPTIONS] as const;
  const reader = new OptionReader(owner, options, known);
  return {
    ...readDotEnvOptions(reader),
    directory: projectDirectory(owner, reader.string('directory') ?? '.'),
    schema: reader.parse('schema', 'a Standard Schema, such as z.object({ … })', (value) =>
      isSchema(value) ? value : undefined,
    ),
    secrets:
      reader.parse('secrets', 'a list of names and regular expressions', (value) =>
        Array.isArray(value) && value.every(isNameOrPattern) ? value : undefined,
      ) ?? [],
  };
}

function isSchema(value: unknown): value is StandardSchemaV1 {
  const standard = (value as Partial<StandardSchemaV1> | null)?.['~standard'];
  return typeof standard?.validate === 'function';
}

function isNameOrPattern(value: unknown): value is string | RegExp {
  return typeof value === 'string' || types.isRegExp(value);
}
