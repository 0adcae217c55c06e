import type { Client } from 'pg';

const RECONNECT_MS = 1000;

/** Keeps one connection on LISTEN until `signal` aborts. Polling covers the gaps. */
export function keepListening(
  createClient: () => Client,
  channel: string,
  heard: () => void,
  signal: AbortSignal,
): void {
  let client: Client | undefined;
  let timer: NodeJS.Timeout | undefined;

  const connect = (): void => {
    const current = (client = createClient());
    const again = (): void => {
      if (client !== current || signal.aborted) return;
      client = undefined;
      void current.end();
      timer = setTimeout(connect, RECONNECT_MS);
    };
    current.on('notification', heard).on('end', again).on('error', again);
    current
      .connect()
      .then(() => current.query(`LISTEN ${current.escapeIdentifier(channel)}`))
      .then(heard, again);
  };

  signal.addEventListener('abort', () => {
    clearTimeout(timer);
    void client?.end();
  });
  connect();
}
