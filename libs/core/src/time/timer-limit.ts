/** Node fires a longer timer at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** For `OptionReader.period`, of a time that goes to a timer: the whole days within that limit. */
export const TIMER_RANGE = { max: '24d' } as const;
