import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { AuthError } from '../errors.js';

const MOST_WAITING = 256;
const SCRIPT = `
  const { parentPort, workerData } = require('node:worker_threads');
  const { compareSync } = require(workerData);
  parentPort.on('message', ([plain, hash]) => parentPort.postMessage(compareSync(plain, hash)));`;

interface Comparison {
  resolve(matches: boolean): void;
  reject(error: unknown): void;
}

/** Runs bcryptjs, which is plain JavaScript, on a thread that lives only while it has work. */
export class BcryptThread {
  #running: { worker: Worker; waiting: Comparison[] } | undefined;

  compare(plain: string, hash: string): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const { worker, waiting } = (this.#running ??= this.#start());
      if (waiting.length >= MOST_WAITING) {
        const options = { code: 'auth.busy', kind: 'unavailable', retryAfterMs: 5000 } as const;
        throw new AuthError(`${MOST_WAITING} bcrypt hashes already wait to be verified.`, options);
      }
      waiting.push({ resolve, reject });
      worker.postMessage([plain, hash]);
    });
  }

  #start(): { worker: Worker; waiting: Comparison[] } {
    const workerData = createRequire(import.meta.url).resolve('bcryptjs');
    // Without the process's flags, of which `--input-type=module` would take `require` away.
    const worker = new Worker(SCRIPT, { eval: true, workerData, execArgv: [] });
    const waiting: Comparison[] = [];
    worker.on('message', (matches: boolean) => {
      waiting.shift()?.resolve(matches);
      if (waiting.length > 0) return;
      this.#running = undefined;
      void worker.terminate();
    });
    worker.on('error', (error) => {
      this.#running = undefined;
      for (const comparison of waiting.splice(0)) comparison.reject(error);
    });
    return { worker, waiting };
  }
}
