// socket.io restores a returning client's rooms and sends its missed packets while it builds the
// socket. No public hook comes before that.
import { ChangedPackageError } from '../../packages/changed-package.js';

export interface Recoverable {
  readonly recovered: boolean;
  readonly handshake: { auth: unknown };
  /** The secret under which its state is kept, and by which its client asks for it. */
  pid: string;
}

type Create<Socket> = (client: object, auth: { pid?: unknown }) => Promise<Socket>;

interface Namespace<Socket> {
  readonly server?: { readonly opts?: { readonly connectionStateRecovery?: unknown } };
  _createSocket?: Create<Socket>;
  /** Only the parent of dynamic namespaces has it. */
  createChild?: (name: string) => object;
}

/** Gives the socket to connect: `fresh`, which has no earlier state, or what `recover` builds. */
export type Choose<Socket> = (
  fresh: Socket,
  pid: string,
  recover: () => Promise<Socket>,
) => Promise<Socket>;

export function recoversState(namespace: object): boolean {
  const options = (namespace as Namespace<never>).server?.opts;
  if (!options) throw new ChangedPackageError('socket.io', 'where it keeps its options');
  return Boolean(options.connectionStateRecovery);
}

/** Calls `choose` for each client that asks for its earlier state. */
export function beforeRecovery<Socket extends Recoverable>(
  target: object,
  choose: Choose<Socket>,
): void {
  const namespace = target as Namespace<Socket>;
  const create = namespace._createSocket?.bind(namespace);
  if (!create) throw new ChangedPackageError('socket.io', 'how it recovers a connection');
  namespace._createSocket = async (client, auth) => {
    if (typeof auth.pid !== 'string') return create(client, auth);
    const fresh = await create(client, {});
    fresh.handshake.auth = auth;
    return choose(fresh, auth.pid, () => create(client, auth));
  };

  const createChild = namespace.createChild?.bind(namespace);
  if (!createChild) return;
  namespace.createChild = (name) => {
    const child = createChild(name);
    beforeRecovery(child, choose);
    return child;
  };
}
