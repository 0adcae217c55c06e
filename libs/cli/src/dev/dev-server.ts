import { once } from 'node:events';
import { errorMessage } from '#core';
import { count } from '../console/count.js';
import type { CommandOutput } from '../console/output.js';
import { CommandError } from '../errors.js';
import { findSchema } from '../prisma/find-schema.js';
import { generateClient, refreshClient } from '../prisma/generate-client.js';
import { Draft } from '../project/draft.js';
import { relativePath } from '../project/paths.js';
import type { TypeScript } from '../source/typescript.js';
import { AppSupervisor } from './app-supervisor.js';
import { Compiler } from './compiler.js';
import { FileWatcher } from './file-watcher.js';
import { preloadedPackages } from './preloaded-packages.js';
import type { ChangeKind, WatchedProject } from './watched-project.js';

const MAX_SHOWN_ERRORS = 20;

export interface DevSettings {
  readonly root: string;
  readonly ts: TypeScript;
  /** The tsconfig, and the source file that starts the app, as absolute paths. */
  readonly configFile: string;
  readonly entry: string;
  readonly preloads: boolean;
  readonly watched: WatchedProject;
}

/** After each change: compiles, restarts the app, and only then checks the types. */
export class DevServer {
  readonly #app: AppSupervisor;
  readonly #watcher: FileWatcher;
  #compiler: Compiler | undefined;
  /** Ends the work on one change when the next arrives. */
  #turn = new AbortController();
  #isRestartDue = true;
  #hadErrors = true;

  constructor(
    private readonly settings: DevSettings,
    private readonly output: CommandOutput,
  ) {
    this.#app = new AppSupervisor(settings.root, output);
    this.#watcher = new FileWatcher(settings.watched.places, () => this.#turn.abort());
  }

  async run(stopped: Promise<void>): Promise<void> {
    const { watched } = this.settings;
    const stop = new AbortController();
    void stopped.then(() => {
      stop.abort();
      this.#turn.abort();
    });
    try {
      for (let kinds = new Set<ChangeKind>(['setUp']); !stop.signal.aborted;) {
        const { signal } = (this.#turn = new AbortController());
        const next = once(signal, 'abort');
        await this.#apply(kinds, signal, next).catch((error: unknown) =>
          this.output.error(errorMessage(error)),
        );
        await next;
        kinds = new Set(this.#watcher.take().map((path) => watched.kindOf(path)));
      }
    } finally {
      this.#watcher.close();
      await this.#app.stop();
    }
  }

  async #apply(
    kinds: ReadonlySet<ChangeKind>,
    signal: AbortSignal,
    next: Promise<unknown>,
  ): Promise<void> {
    const { root, ts, configFile, preloads } = this.settings;
    if (kinds.has('setUp') || kinds.has('other') || !this.#app.isRunning) this.#isRestartDue = true;
    if (kinds.has('setUp')) {
      this.#compiler = undefined;
      await this.#app.discardSpares();
    }
    await this.#generate(kinds).catch((error: unknown) => this.output.error(errorMessage(error)));

    const compiler = (this.#compiler ??= new Compiler(ts, configFile));
    const { errors, hasChanged } = compiler.compile();
    if (errors.length > 0) {
      this.#report(
        errors,
        'syntax error',
        this.#app.isRunning ? 'The app runs on as it was.' : 'The app starts once that is mended.',
      );
      return;
    }
    const entry = compiler.outputOf(this.settings.entry);
    if (entry === undefined) {
      throw new CommandError(
        `The build has no ${relativePath(root, this.settings.entry)}. Name the file that starts the app with --entry.`,
      );
    }
    this.#app.packages = preloads ? preloadedPackages(compiler.specifiers) : [];
    const restartIf = async (isNew: boolean): Promise<void> => {
      this.#isRestartDue ||= isNew;
      if (this.#isRestartDue && !signal.aborted) await this.#restart(entry);
      // What follows would take the processor from the starting app.
      await Promise.race([this.#app.started, next]);
    };
    await restartIf(hasChanged);
    if (signal.aborted) return;
    this.#app.prepare();
    if (await compiler.compileRest(signal)) {
      await restartIf(true);
      this.#app.prepare();
    }
    const mistakes = await compiler.check(signal, () => this.#watcher.look());
    if (mistakes) this.#report(mistakes, 'type error', 'A build would fail.');
  }

  async #generate(kinds: ReadonlySet<ChangeKind>): Promise<void> {
    const { root } = this.settings;
    const schema = kinds.has('schema') ? findSchema(new Draft(root)) : undefined;
    if (schema?.client) {
      await generateClient(root, schema);
      this.output.notice(
        "Generated the Prisma client. If a table changes, run 'rookery make:migration NAME'.",
      );
    } else if (kinds.has('setUp')) {
      await refreshClient(root);
    }
  }

  async #restart(entry: string): Promise<void> {
    const reason = this.settings.watched.whyNotStart();
    if (reason !== undefined) {
      this.output.warning(`${reason} Until then the app is not restarted.`);
      return;
    }
    this.#isRestartDue = false;
    if (this.#app.isRunning) this.output.notice('Restarting…');
    await this.#app.restart(entry);
  }

  #report(errors: readonly string[], noun: string, consequence: string): void {
    if (errors.length > 0) {
      this.output.error(
        [
          `${count(errors.length, noun)}. ${consequence}`,
          ...errors.slice(0, MAX_SHOWN_ERRORS),
        ].join('\n'),
      );
    } else if (this.#hadErrors) {
      this.output.notice('No type errors.');
    }
    this.#hadErrors = errors.length > 0;
  }
}
