import { randomUUID } from 'node:crypto';

export const randomPrefix = () => `test-${randomUUID()}`;

/** A loader that says when it has started, and gives `value` when it is told to finish. */
export function heldLoader(value?) {
  let start, finish;
  const started = new Promise((resolve) => (start = resolve));
  const finished = new Promise((resolve) => (finish = () => resolve(value)));
  const held = {
    calls: 0,
    started,
    finish,
    load() {
      held.calls++;
      start();
      return finished;
    },
  };
  return held;
}
