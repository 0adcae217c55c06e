import { fork, type ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findPackage, ownPackage, ROOKERY } from '../project/packages.js';

const RUNNER = 'dist/libs/cli/src/dev/app-runner.js';
/** An app that opens no port counts as started after this time. */
const MAX_START_MS = 10_000;

/** One run of the app. It exists before it is started, and loads `packages` meanwhile. */
export class AppProcess {
  /** Resolves when the process has ended, to its exit code or signal. */
  readonly ended: Promise<string>;
  readonly #child: ChildProcess;
  #isAlive = true;

  constructor(root: string, packages: readonly string[]) {
    // Only the app's own copy of Rookery finds the same packages as the app.
    const installed = join(findPackage(root, ROOKERY)?.folder ?? root, RUNNER);
    const [runner, args] = existsSync(installed)
      ? [installed, packages]
      : [join(ownPackage().folder, RUNNER), []];
    this.#child = fork(runner, args, {
      cwd: root,
      // Not APP_ENV, which would overrule the one in the app's config files.
      env: { NODE_ENV: 'development', ...process.env },
      execArgv: [],
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    this.ended = new Promise<string>((resolve) => {
      this.#child.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
      this.#child.on('error', (error) => resolve(error.message));
    }).finally(() => (this.#isAlive = false));
  }

  get isAlive(): boolean {
    return this.#isAlive;
  }

  /** Resolves when the app listens or has ended. */
  start(entry: string): Promise<unknown> {
    this.#child.send(entry, () => undefined);
    const listening = new Promise((resolve) => {
      this.#child.once('message', resolve);
      setTimeout(resolve, MAX_START_MS).unref();
    });
    return Promise.race([listening, this.ended]);
  }

  /** An open event stream or a long job would otherwise hold the app for its whole deadline. */
  async stop(graceMs: number): Promise<void> {
    this.#child.kill('SIGTERM');
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), graceMs);
    await this.ended;
    clearTimeout(timer);
  }
}
