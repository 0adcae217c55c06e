import { setTimeout } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { IncompleteScanError } from '../errors.js';
import type { RedisClient } from './client-factory.js';
import { clusterLayout, type Layout } from './cluster-layout.js';

const MAX_ROUNDS = 3;
/** Lets the nodes of a cluster tell each other of a change. */
const ROUND_PAUSE_MS = 200;

/** Lists every key that matches, or rejects. It starts again if keys changed their server. */
export class KeyScanner {
  #connects = 0;

  constructor(
    private readonly client: RedisClient,
    private readonly description: string,
  ) {
    client.on('ready', () => this.#connects++);
  }

  async *scan(match: string): AsyncIterable<string[]> {
    for (let round = 1; round <= MAX_ROUNDS; round++) {
      if (round > 1) await setTimeout(ROUND_PAUSE_MS);
      const layout = await this.#layout();
      if (!layout) continue;
      for (const master of layout.masters) yield* scanServer(master, match);
      if ((await this.#layout())?.version === layout.version) return;
    }
    throw new IncompleteScanError(this.description);
  }

  async #layout(): Promise<Layout | undefined> {
    if ('nodes' in this.client) return clusterLayout(this.client);
    // A new connection may lead to another server, to which the cursor means something else.
    return { masters: [this.client], version: String(this.#connects) };
  }
}

async function* scanServer(server: Redis, match: string): AsyncIterable<string[]> {
  let cursor = '0';
  do {
    const [next, keys] = await server.scan(cursor, 'MATCH', match, 'COUNT', 1000);
    cursor = next;
    yield keys;
  } while (cursor !== '0');
}
