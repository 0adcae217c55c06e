import type { CommandOutput } from '../console/output.js';
import { AppProcess } from './app-process.js';

const MAX_RESTART_WAIT_MS = 1500;
const MAX_STOP_WAIT_MS = 30_000;
/** With one, a save that closely follows another would find it still loading. */
const SPARES = 2;

/** Keeps one process that runs the app, and others that are ready to take its place. */
export class AppSupervisor {
  /** What the next spare processes load ahead of the app. */
  packages: readonly string[] = [];
  #running: AppProcess | undefined;
  #spares: AppProcess[] = [];
  #started: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly root: string,
    private readonly output: CommandOutput,
  ) {}

  get isRunning(): boolean {
    return this.#running?.isAlive ?? false;
  }

  /** Resolves when the app listens or has ended. */
  get started(): Promise<unknown> {
    return this.#started;
  }

  /** Starts the processes for the next restarts. */
  prepare(): void {
    this.#spares = this.#spares.filter(({ isAlive }) => isAlive);
    while (this.#spares.length < SPARES)
      this.#spares.push(new AppProcess(this.root, this.packages));
  }

  /** For when the packages that they have loaded may have been replaced. */
  async discardSpares(): Promise<void> {
    await Promise.all(this.#spares.splice(0).map((spare) => spare.stop(0)));
  }

  /** The old process ends first, since it holds the port and the embedded database. */
  async restart(entry: string): Promise<void> {
    this.prepare();
    const [previous, next] = [this.#running, this.#spares.shift()];
    if (!next) return;
    this.#running = next;
    await previous?.stop(MAX_RESTART_WAIT_MS);
    this.#started = next.start(entry);
    void next.ended.then((how) => {
      if (this.#running !== next) return;
      this.output.notice(`The app has ended (${how}). Save a file to start it again.`);
    });
  }

  /** From now on, the end of the app is expected. */
  async stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    await Promise.all([running?.stop(MAX_STOP_WAIT_MS), this.discardSpares()]);
  }
}
