// Loaded into a shop process: notes its live heap and its handles every ten seconds.
import { appendFileSync } from 'node:fs';

setInterval(() => {
  globalThis.gc();
  const heapMb = Number((process.memoryUsage().heapUsed / 2 ** 20).toFixed(1));
  const handles = process.getActiveResourcesInfo().length;
  appendFileSync(process.env.SAMPLES, `${JSON.stringify({ heapMb, handles })}\n`);
}, 10_000).unref();
