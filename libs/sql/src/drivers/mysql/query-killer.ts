/** The part of a connection that `QueryKiller` needs. */
export interface KillerConnection {
  /** Tells this server from others under the same name. */
  readonly serverId: string;
  command(sql: string): Promise<unknown>;
  close(): Promise<void>;
}

/**
 * Stops other connections' statements. MySQL has no cancel request, so this takes a login. Kills
 * that overlap share one connection, which is none of the pool's: those may all be stuck.
 */
export class QueryKiller {
  #connection: Promise<KillerConnection> | undefined;
  #users = 0;

  constructor(private readonly open: () => Promise<KillerConnection>) {}

  /** Resolves once the server has been told, or cannot be. It never rejects. */
  async kill(serverId: string, connectionId: number): Promise<void> {
    this.#users++;
    const opening = (this.#connection ??= this.open());
    try {
      const connection = await opening;
      // Behind a load balancer the number could be that of a stranger's connection.
      if (connection.serverId === serverId) await connection.command(`KILL QUERY ${connectionId}`);
    } catch {
      // The caller closes its socket, and the server's own limit ends the statement.
    }
    if (--this.#users > 0) return;
    this.#connection = undefined;
    await opening.then((connection) => connection.close()).catch(() => undefined);
  }
}
