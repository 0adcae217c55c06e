import type { Redis } from 'ioredis';

/** Does the work of ioredis's `socketTimeout`, which its releases before 5.4 do not know. */
export function ensureSocketTimeout(client: Redis): void {
  const timeout = client.options.socketTimeout;
  if (!timeout || 'setSocketTimeout' in (client as object)) return;
  client.on('connect', () => {
    const { stream } = client;
    if (stream.destroyed) return;
    let answered = stream.bytesWritten;
    let isWaiting = false;
    stream.on('data', () => {
      answered = stream.bytesWritten;
      isWaiting = false;
    });
    const timer = setInterval(() => {
      if (isWaiting) stream.destroy(new Error(`The server sent nothing for ${timeout}ms.`));
      isWaiting = stream.bytesWritten > answered;
    }, timeout).unref();
    stream.once('close', () => clearInterval(timer));
  });
}
