import type { Duration } from 'nestjs-rookery/core';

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
