import type { CommandOutput } from '../console/output.js';
import { AppProcess } from './app-process.js';

const MAX_RESTART_WAIT_MS = 1500;
const MAX_STOP_WAIT_MS = 30_000;

/** Keeps one process that runs the app, and one that is ready to take its place. */
export class AppSupervisor {
  #running: AppProcess | undefined;
  #spare: AppProcess | undefined;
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

  /** Starts the process for the next restart. */
  prepare(packages: readonly string[]): void {
    if (!this.#spare?.isAlive) this.#spare = new AppProcess(this.root, packages);
  }

  /** For when the packages that it has loaded may have been replaced. */
  async discardSpare(): Promise<void> {
    await this.#spare?.stop(0);
  }

  /** The old process ends first, since it holds the port and the embedded database. */
  async restart(entry: string): Promise<void> {
    const next = this.#spare?.isAlive ? this.#spare : new AppProcess(this.root, []);
    const previous = this.#running;
    [this.#running, this.#spare] = [next, undefined];
    await previous?.stop(MAX_RESTART_WAIT_MS);
    this.#started = next.start(entry);
    void next.ended.then((how) => {
      if (this.#running === next)
        this.output.notice(`The app has ended (${how}). Save a file to start it again.`);
    });
  }

  /** From now on, the end of the app is expected. */
  async stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    await Promise.all([running?.stop(MAX_STOP_WAIT_MS), this.discardSpare()]);
  }
}
