// The process in which `rookery dev` runs the app. It is started ahead of a change, and loads the
// app's packages while it waits, so that a restart only has to load the app's own files.
import { subscribe } from 'node:diagnostics_channel';
import { runMain } from 'node:module';
import type { Server } from 'node:net';
import { optimiseWasmLater } from '../console/optimise-wasm-later.js';

const packages = process.argv.splice(2);

optimiseWasmLater();

// `rookery dev` has ended, perhaps by SIGKILL.
process.once('disconnect', () => process.kill(process.pid, 'SIGTERM'));

const entry = new Promise<string>((resolve) => process.once('message', resolve));
// If one fails to load, the app will say so itself.
for (const name of packages) await import(name).catch(() => undefined);

process.argv[1] = await entry;
process.channel?.unref();
subscribe('tracing:net.server.listen:asyncEnd', (message) => {
  // Not for a socket with a path, such as the lock of the embedded database.
  const hasPort = typeof (message as { server: Server }).server.address() !== 'string';
  if (hasPort && process.connected) process.send?.('listening');
});
process.setSourceMapsEnabled(true);
runMain();
