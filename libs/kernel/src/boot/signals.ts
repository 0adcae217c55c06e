const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** A terminal signals the whole process group, and npm passes the same signal on once more. */
const ECHO_MS = 1000;

/** Calls back on the first stop signal. A later one ends the process at once, as it usually would. */
export function onStopSignal(stop: (signal: NodeJS.Signals) => void): () => void {
  let firstAt: number | undefined;
  const listener = (signal: NodeJS.Signals): void => {
    if (firstAt === undefined) {
      firstAt = performance.now();
      stop(signal);
    } else if (performance.now() - firstAt > ECHO_MS) {
      release();
      process.kill(process.pid, signal);
    }
  };
  const release = (): void => {
    for (const signal of SIGNALS) process.off(signal, listener);
  };
  for (const signal of SIGNALS) process.on(signal, listener);
  return release;
}
