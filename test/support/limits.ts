import { setImmediate } from 'node:timers/promises';
import { jest } from '@jest/globals';

/** `inner` inside `levels` calls of `wrap`. */
export function nest(levels, wrap, inner) {
  for (let level = 0; level < levels; level++) inner = wrap(inner);
  return inner;
}

/** The `code` with which a promise rejects, or `'ok'`. */
export const outcomeOf = (promise) =>
  Promise.resolve(promise).then(
    () => 'ok',
    (error) => error.code ?? error.message,
  );

// prettier-ignore
const REAL = [
  'Date', 'hrtime', 'nextTick', 'performance', 'queueMicrotask',
  'setImmediate', 'clearImmediate', 'setInterval', 'clearInterval',
];

/**
 * Expects what `start` returns to settle after exactly `ms`, without waiting that long, and
 * returns it. Deadlines use real timers, which a FakeClock does not move.
 */
export async function afterExactly(ms, start) {
  const settle = async () => {
    for (let turn = 0; turn < 10; turn++) await setImmediate();
  };
  jest.useFakeTimers({ doNotFake: REAL });
  try {
    let isSettled = false;
    const result = start().finally(() => (isSettled = true));
    result.catch(() => {});
    while (jest.getTimerCount() === 0 && !isSettled) await setImmediate();
    await settle();
    jest.advanceTimersByTime(ms - 1);
    await settle();
    expect({ after: ms - 1, isSettled }).toEqual({ after: ms - 1, isSettled: false });
    jest.advanceTimersByTime(1);
    await settle();
    expect({ after: ms, isSettled }).toEqual({ after: ms, isSettled: true });
    return result;
  } finally {
    jest.useRealTimers();
  }
}
