import type { IncomingMessage } from 'node:http';
import { isIP, SocketAddress } from 'node:net';

/** Whether to believe the peer at `address`, which is `hop` proxies away from this server. */
export type Trusts = (address: string, hop: number) => boolean;

/** Says where a request came from, believing forwarded headers only from trusted proxies. */
export class ProxyTrust {
  constructor(private readonly trusts: Trusts) {}

  clientAddress(request: IncomingMessage): string | undefined {
    let address = plainAddress(request.socket.remoteAddress);
    const forwarded = request.headers['x-forwarded-for']?.toString().split(',') ?? [];
    // From the right: each proxy appends its peer, and all before that is the client's claim.
    // proxy-addr's own walk skips an empty entry, and would then believe that claim.
    for (let hop = 0; this.trusts(address ?? '', hop); hop++) {
      const next = plainAddress(forwarded.pop());
      if (!next) break;
      address = next;
    }
    return address;
  }

  isSecure({ socket, headers }: IncomingMessage): boolean {
    if ('encrypted' in socket) return true;
    const protocol = headers['x-forwarded-proto']?.toString().split(',', 1)[0];
    const peer = plainAddress(socket.remoteAddress) ?? '';
    return protocol?.trim().toLowerCase() === 'https' && this.trusts(peer, 0);
  }
}

/** Without the port that some proxies add, a zone, or the IPv6 wrapping of an IPv4 address. */
function plainAddress(text = ''): string | undefined {
  const trimmed = text.trim();
  const match = /^([\d.]+):\d+$/.exec(trimmed) ?? /^\[(.+)\](?::\d+)?$/.exec(trimmed);
  const given = (match?.[1] ?? trimmed).split('%', 1)[0] ?? '';
  if (!isIP(given)) return undefined;
  const unwrap = (address: string) => /^(?:::ffff:)?([\d.]+)$/i.exec(address)?.[1];
  // Node writes each IPv6 address in one way, so `::ffff:102:304` becomes `::ffff:1.2.3.4`.
  const address = unwrap(given) ?? new SocketAddress({ address: given, family: 'ipv6' }).address;
  return unwrap(address) ?? address;
}
