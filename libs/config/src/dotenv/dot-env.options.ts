import type { Caster } from '../values/casters.js';
import type { EnvFileFinder } from './find-env-files.js';
import type { EnvFileParser } from './parse-env-file.js';

export interface DotEnvOptions {
  /** The real variables. Default: `process.env`. */
  env?: Record<string, string | undefined>;
  /** Casters of your own, tried in order before the built-in ones. Default: none. */
  casters?: readonly Caster[];
  /** Built-in casters to leave out. Default: none. */
  withoutCasters?: readonly ('boolean' | 'integer' | 'float' | 'list' | 'map')[];
  /** Chooses the `.env` files. Default: `findEnvFiles`. */
  findFiles?: EnvFileFinder;
  /** Reads one `.env` file. Default: `parseEnvFile`. */
  parse?: EnvFileParser;
}
