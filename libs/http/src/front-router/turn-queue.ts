import { AsyncResource } from 'node:async_hooks';
import { setImmediate } from 'node:timers';

/** Keeps the async context of the code that added the task. */
class Task extends AsyncResource {
  constructor(readonly work: () => void) {
    super('RookeryTurn');
  }
}

/**
 * Runs tasks in a row at the end of this turn of the event loop. It is cheaper than a
 * `setImmediate` for each, between which Node would run the ticks and promises of the one before.
 */
export class TurnQueue {
  #tasks: Task[] = [];

  add(work: () => void): void {
    if (this.#tasks.push(new Task(work)) === 1) setImmediate(this.#run);
  }

  readonly #run = (): void => {
    const tasks = this.#tasks;
    this.#tasks = [];
    for (const task of tasks) {
      try {
        task.runInAsyncScope(task.work);
      } catch (error) {
        // It is as uncaught as under `setImmediate`, and the other tasks still run.
        setImmediate(() => {
          throw error;
        });
      }
    }
  };
}
