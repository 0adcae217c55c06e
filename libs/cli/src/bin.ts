#!/usr/bin/env node
import { runCli } from './run-cli.js';

const streams = [process.stdout, process.stderr];

for (const stream of streams) {
  // `rookery routes | head` closes the pipe early, which is no failure.
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

process.exitCode = await runCli(process.argv.slice(2));

// An app that failed to boot cannot be closed, and may hold connections open for good.
await Promise.all(streams.map((stream) => new Promise((flushed) => stream.write('', flushed))));
if (process.exitCode !== 0) setTimeout(() => process.exit(), 1000).unref();
