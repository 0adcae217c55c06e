import type { MemcacheNode } from 'memcache';
import { withDeadline } from '#core';

/** One connection to Memcached, made on first use and again after it has failed. */
export class MemcachedConnection {
  #current: { node: MemcacheNode; connected: Promise<void> } | undefined;
  #isClosed = false;

  constructor(
    private readonly createNode: () => MemcacheNode,
    private readonly timeout: number,
  ) {}

  async send(command: string, options?: Parameters<MemcacheNode['command']>[1]): Promise<unknown> {
    if (this.#isClosed) throw new Error('it has been closed.');
    const { node, connected } = (this.#current ??= this.#connect());
    const answer = connected.then((): Promise<unknown> => node.command(command, options));
    return withDeadline(answer, this.timeout, () => {
      this.#drop(node);
      return new Error(`no answer within ${this.timeout}ms.`);
    });
  }

  close(): void {
    this.#isClosed = true;
    if (this.#current) this.#drop(this.#current.node);
  }

  // A new node each time, since a reused one keeps the half-read answer of its last socket.
  #connect(): { node: MemcacheNode; connected: Promise<void> } {
    const node = this.createNode();
    node.on('error', () => this.#drop(node));
    node.on('close', () => this.#drop(node));
    // The client's own timeout would also end a connection that is merely idle.
    const connected = node.connect().then(() => void node.socket?.setTimeout(0));
    return { node, connected };
  }

  #drop(node: MemcacheNode): void {
    if (this.#current?.node === node) this.#current = undefined;
    void node.disconnect();
  }
}
