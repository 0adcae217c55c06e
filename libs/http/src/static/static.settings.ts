import { relative, resolve } from 'node:path';
import type { Environment } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';
import type { StaticOptions } from './static.options.js';

export type StaticSettings = NonNullable<ReturnType<typeof readStaticSettings>>;

type Owner = { static?: StaticOptions | boolean };

const KEYS = [
  'directory',
  'path',
  'maxAge',
  'index',
  'manifest',
  'devServer',
  'baseUrl',
  'reload',
] as const;

/** Undefined when the app serves no static files. */
export function readStaticSettings(
  owner: Pick<OptionReader<Owner>, 'parse' | 'boolean' | 'child'>,
  environment: Environment,
) {
  const isObject = owner.parse('static', 'true, false or an object', (value) =>
    value === null ? undefined : typeof value === 'object',
  );
  if (!isObject && !owner.boolean('static')) return undefined;
  const read = isObject ? owner.child('static', KEYS) : undefined;
  const address = (key: 'devServer' | 'baseUrl') =>
    read?.url(key, ['http:', 'https:'])?.href.replace(/\/$/, '');
  const path = read?.parse('path', "a path such as '/assets'", (value) =>
    typeof value === 'string' && /^(\/[\w~-][\w.~-]*)*\/?$/.test(value) ? value : undefined,
  );
  const directory = resolve(read?.string('directory') ?? 'public');
  if (!/^\.\.|^[A-Za-z]:/.test(relative(directory, process.cwd()))) {
    read?.fail('directory', "would publish the whole project. Name a folder such as 'public'.");
  }
  const devServer = address('devServer');
  return {
    directory,
    /** With a slash at each end. */
    path: (path ?? '').replace(/\/?$/, '/'),
    maxAgeMs: read?.duration('maxAge') ?? 0,
    index: read?.boolean('index') ?? false,
    manifest: read?.string('manifest'),
    devServer: environment.isDevelopment ? devServer : undefined,
    baseUrl: address('baseUrl') ?? '',
    reload: read?.boolean('reload') ?? environment.isDevelopment,
  };
}
