import { Logger } from '@nestjs/common';
import { OptionReader } from '#core';
import { projectDirectory } from '../read-config-file.js';
import type { Caster } from '../values/casters.js';
import { IssueList } from '../values/issue-list.js';
import { Secrets } from '../values/secrets.js';
import { Variables, type Winner } from '../values/variables.js';
import type { DotEnvOptions } from './dot-env.options.js';
import { DOT_ENV_OPTIONS, readDotEnvOptions, type DotEnvSettings } from './dot-env.settings.js';
import { readEnvFiles } from './read-env-files.js';

interface Loaded {
  readonly name: string;
  readonly text: string;
  readonly cast: unknown;
}

/** Reads a directory's `.env` files, synchronously and without Nest. */
export class DotEnv {
  readonly #settings: DotEnvSettings;

  constructor(options: DotEnvOptions = {}) {
    this.#settings = readDotEnvOptions(new OptionReader('DotEnv', options, DOT_ENV_OPTIONS));
  }

  /** Adds a caster that is tried before all others. It replaces one of the same name. */
  addCaster(caster: Caster): this {
    this.#settings.casters.add(caster);
    return this;
  }

  /** Removes a caster: `boolean`, `integer`, `float`, `list`, `map`, or one of your own. */
  removeCaster(name: string): this {
    this.#settings.casters.remove(name);
    return this;
  }

  /** The files' own values, cast. It changes nothing. */
  loadPrivate(directory = '.'): Record<string, unknown> {
    return castValues(this.#load(directory, 'files'));
  }

  /** Also puts the raw texts into `process.env`. Real variables win, there and in the result. */
  loadPublic(directory = '.'): Record<string, unknown> {
    const loaded = this.#load(directory, 'environment');
    const { env } = this.#settings;
    for (const { name, text } of loaded) if (typeof env[name] !== 'string') env[name] = text;
    return castValues(loaded);
  }

  #load(directory: string, winner: Winner): Loaded[] {
    const { casters } = this.#settings;
    const files = readEnvFiles(projectDirectory('DotEnv', directory), this.#settings);
    if (winner === 'environment') for (const it of files.warnings) new Logger('DotEnv').warn(it);
    const variables = new Variables(files.definitions, files.real, winner);
    const secrets = new Secrets();
    const issues = new IssueList();
    const loaded = variables.definedNames.map((name) =>
      issues.attempt(name, () => {
        const value = variables.get(name);
        if (!value) return undefined;
        secrets.classify([name], value);
        return { name, text: value.text, cast: casters.castValue(value, secrets) };
      }),
    );
    issues.throwIfAny();
    return loaded.filter((entry) => entry !== undefined);
  }
}

function castValues(loaded: readonly Loaded[]): Record<string, unknown> {
  return Object.fromEntries(loaded.map(({ name, cast }) => [name, cast]));
}
