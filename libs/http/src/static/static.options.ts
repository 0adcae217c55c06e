import { relative, resolve } from 'node:path';
import type { Duration, Environment } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';

/** A folder whose files anyone may fetch. No guard runs for them. */
export interface StaticOptions {
  /** Relative to the working directory. Default: `'public'`. */
  directory?: string;
  /** Where the files are served, outside any global prefix. Default: `'/'`. */
  path?: string;
  /** How long a browser may keep a file without asking. Default: `'0s'`; Vite's files, a year. */
  maxAge?: Duration;
  /** Whether a folder's address answers with its `index.html`. Default: false. */
  index?: boolean;
  /** Vite's manifest, relative to `directory`. Default: `.vite/manifest.json`, if it exists. */
  manifest?: string;
  /** Vite's development server, such as `http://localhost:5173`. Read only in development. */
  devServer?: string;
  /** What `asset()` puts before a path, such as a CDN's address. Default: nothing. */
  baseUrl?: string;
  /** Whether new files and a new manifest show without a restart. Default: true in development. */
  reload?: boolean;
}

export type StaticSettings = NonNullable<ReturnType<typeof readStaticOptions>>;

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
export function readStaticOptions(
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
