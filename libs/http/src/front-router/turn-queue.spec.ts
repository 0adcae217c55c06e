import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import { TurnQueue } from './turn-queue.js';

it("runs a turn's tasks in their order, each in the context that added it", async () => {
  const [queue, storage, seen] = [new TurnQueue(), new AsyncLocalStorage(), []];
  for (const name of ['a', 'b']) {
    storage.run(name, () => queue.add(() => seen.push(storage.getStore())));
  }
  expect(seen).toEqual([]);
  await setImmediate();
  expect(seen).toEqual(['a', 'b']);
});

it('leaves a task that another adds to the next turn', async () => {
  const [queue, seen] = [new TurnQueue(), []];
  queue.add(() => queue.add(() => seen.push('later')));
  await setImmediate();
  expect(seen).toEqual([]);
  await setImmediate();
  expect(seen).toEqual(['later']);
});
