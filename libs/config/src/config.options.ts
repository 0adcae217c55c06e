import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { DotEnvOptions } from './dotenv/dot-env.options.js';

export const CONFIG_OPTIONS = Symbol('the options of ConfigModule.forRoot()');

export interface ConfigOptions<Values = unknown> extends DotEnvOptions {
  /** The folder that holds the `.env` files and `config/`. Default: the working directory. */
  directory?: string;
  /** Checks and casts one object of every variable and top-level YAML key. Default: none. */
  schema?: StandardSchemaV1<unknown, Values>;
  /** Names and paths to treat as secret, beside those that look it. Default: none. */
  secrets?: readonly (string | RegExp)[];
}
