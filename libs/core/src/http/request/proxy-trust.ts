import type { IncomingMessage } from 'node:http';
import { BlockList, isIP, SocketAddress } from 'node:net';
import type { OptionReader } from '../../options/option-reader.js';
import { showValue } from '../../values/show-value.js';

/** Whether to believe the peer at `address`, which is `hop` proxies away from this server. */
type Trusts = (address: string, hop: number) => boolean;

/** Says where a request came from, believing forwarded headers only from trusted proxies. */
export class ProxyTrust {
  constructor(private readonly trusts: Trusts) {}

  clientAddress(request: IncomingMessage): string | undefined {
    let address = plainAddress(request.socket.remoteAddress);
    const forwarded = request.headers['x-forwarded-for']?.toString().split(',') ?? [];
    // From the right: each proxy appends its peer, and all before that is the client's claim.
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

export function readProxyTrust(
  read: Pick<OptionReader<{ trustProxy?: unknown }>, 'parse' | 'fail'>,
): ProxyTrust {
  const expected = "the number of proxies, or a list of their addresses such as ['10.0.0.0/8']";
  const given = read.parse('trustProxy', expected, (value) => {
    if (Array.isArray(value)) return value.map(String);
    return /^\d{1,2}$/.test(String(value)) ? Number(value) : undefined;
  });
  if (!Array.isArray(given)) return new ProxyTrust((_address, hop) => hop < (given ?? 0));

  const ranges = new BlockList();
  for (const range of given) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
    try {
      if (bits === undefined) ranges.addAddress(address, familyOf(address));
      else ranges.addSubnet(address, Number(bits), familyOf(address));
    } catch {
      read.fail('trustProxy', `holds ${showValue(range)}, which is no IP address or range.`);
    }
  }
  return new ProxyTrust((address) => ranges.check(address, familyOf(address)));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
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
