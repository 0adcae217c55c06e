export { Config } from './injection/config.decorator.js';
export { ConfigModule, type ConfigModuleOptions } from './config.module.js';
export type { ConfigOptions } from './config.options.js';
export { Configuration } from './configuration.js';
export { DotEnv } from './dotenv/dot-env.js';
export type { DotEnvOptions } from './dotenv/dot-env.options.js';
export { findEnvFiles, type EnvFileFinder } from './dotenv/find-env-files.js';
export { parseEnvFile, type EnvAssignment, type EnvFileParser } from './dotenv/parse-env-file.js';
export {
  ConfigFileError,
  InvalidConfigError,
  UnknownConfigKeyError,
  type ConfigIssue,
} from './errors.js';
export type { ConfigEntry } from './tree/list-entries.js';
export { loadConfig } from './load-config.js';
export type { ConfigValueSource } from './source.js';
export type { Caster } from './values/casters.js';
