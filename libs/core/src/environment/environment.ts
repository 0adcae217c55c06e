import { randomBytes } from 'node:crypto';
import { join, resolve } from 'node:path';
import { Inject, Injectable, Logger, Optional } from '@nestjs/common';
import { OptionsError } from '../errors.js';
import { ConfigSource } from '../ports/config-source.js';
import { Secret } from '../values/secret.js';
import { environmentName, isDevelopmentOrTesting, overruleLateAppEnv } from './environment-name.js';
import { readOrCreateSecretFile } from './secret-file.js';

const MIN_SECRET_LENGTH = 32;

/** Where the app runs. Variables come from `ConfigModule` if present, else from `process.env`. */
@Injectable()
export class Environment {
  /** `production`, `staging`, `development`, `testing`, or a name of your own. */
  readonly name: string;
  readonly #isOverruled: boolean;
  #secret: Secret | undefined;

  constructor(@Optional() @Inject(ConfigSource) private readonly source?: ConfigSource) {
    const warning = source ? undefined : overruleLateAppEnv(process.env);
    if (warning) new Logger('Environment').warn(warning);
    this.#isOverruled = warning !== undefined;
    this.name = environmentName((name) => this.variable(name));
  }

  /** An environment that has these variables and no others. */
  static from(variables: Readonly<Record<string, string | undefined>>): Environment {
    return new Environment({ variable: (name) => variables[name], section: () => undefined });
  }

  /** Whether `name` is `development`. */
  get isDevelopment(): boolean {
    return this.name === 'development';
  }

  /** Whether `name` is `testing`. */
  get isTesting(): boolean {
    return this.name === 'testing';
  }

  /** False when `ROOKERY_TAKE_WORK` is `false`, as in a console: no relay or consumer starts. */
  get takesWork(): boolean {
    return this.variable('ROOKERY_TAKE_WORK') !== 'false';
  }

  /** `APP_NAME`. Default: `app`. */
  get appName(): string {
    return this.variable('APP_NAME') ?? 'app';
  }

  /** `DATA_DIR` as an absolute path, where embedded drivers keep their files. Default: `./var`. */
  get dataDirectory(): string {
    return resolve(this.variable('DATA_DIR') ?? 'var');
  }

  /** A variable's raw text. An empty one counts as unset. */
  variable(name: string): string | undefined {
    if (name === 'APP_ENV' && this.#isOverruled) return 'production';
    return (this.source ? this.source.variable(name) : process.env[name]) || undefined;
  }

  /** `APP_SECRET`. In development and testing one is generated; elsewhere it must be set. */
  appSecret(): Secret {
    return (this.#secret ??= new Secret(this.#findSecret()));
  }

  #findSecret(): string {
    const secret = this.variable('APP_SECRET');
    if (secret !== undefined && secret.length >= MIN_SECRET_LENGTH) return secret;
    if (secret === undefined && isDevelopmentOrTesting(this.name)) {
      const generated = randomBytes(32).toString('base64url');
      const keep = this.isDevelopment || this.variable('DATA_DIR') !== undefined;
      return keep
        ? readOrCreateSecretFile(join(this.dataDirectory, 'app-secret'), generated)
        : generated;
    }
    const problem = secret === undefined ? `is not set, and ${this.name} needs it` : 'is too short';
    throw new OptionsError(
      'Environment',
      `APP_SECRET ${problem}. Set it to ${MIN_SECRET_LENGTH} or more random characters, such as ` +
        `the output of: node -p "crypto.randomBytes(32).toString('base64url')"`,
      'APP_SECRET',
    );
  }
}
