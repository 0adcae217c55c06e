import type { Architecture } from '../architecture/architecture.js';
import type { ArchitectureFolders } from '../architecture/layout.js';

/** The default export of `rookery.config.js`. Paths are relative to that file. */
export interface RookeryConfig {
  /** An object, or the name of one that Rookery or a dependency offers. Default: `'layered'`. */
  architecture?: Architecture | string;
  /** The folder of the app's code. Default: `'src'`. */
  sourceRoot?: string;
  /** The built file that exports the app. Default: `dist/app.js`, else `dist/app.module.js`. */
  app?: string;
  /** Replaces the architecture's folders of these kinds. Relative to the source root. */
  folders?: ArchitectureFolders;
  /** Whether dependencies add their validators, advisors and paths, or all but some. Default: true. */
  packages?: boolean | { exclude: readonly string[] };
  /** Globs of files that are not read. Default: none, beside `generated` folders. */
  exclude?: readonly string[];
  /** Findings to let pass. Default: none. */
  ignore?: readonly IgnoreRule[];
  /** Whether `rookery build` runs `validate` first, and fails on findings. Default: false. */
  validateOnBuild?: boolean;
}

/** Lets the findings of one rule pass. */
export interface IgnoreRule {
  /** The rule's id, such as `layers/cycle`. */
  rule: string;
  /** Globs. Default: every file. */
  files?: readonly string[];
  /** Why that is right here. Each run of `validate` shows it. */
  reason: string;
}

export interface Project {
  /** An absolute path. All others are relative to it, with forward slashes. */
  readonly root: string;
  readonly configFile: string | undefined;
  readonly architecture: Architecture;
  readonly sourceRoot: string;
  readonly app: string;
  readonly exclude: readonly string[];
  readonly ignore: readonly IgnoreRule[];
  readonly validateOnBuild: boolean;
}
