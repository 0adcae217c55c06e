import { isIP } from 'node:net';
import type proxyAddr from 'proxy-addr';
import loadProxyAddr from './proxy-addr.lazy.cjs';

// proxy-addr refuses `/0`, so that is given to it in halves.
const ALL_IPV4 = ['0.0.0.0/1', '128.0.0.0/1'];
const ALL = [...ALL_IPV4, '::/1', '8000::/1'];

/**
 * An address or a CIDR range as proxy-addr takes it, or undefined if it is neither. The package alone
 * would read `'1'` as `0.0.0.1`, and `'010.0.0.1'` as `8.0.0.1`.
 */
export function parseRange(text: string): string[] | undefined {
  const [, address = '', bits] = /^([^/%]+)(?:%[^/]*)?(?:\/(\d+))?$/.exec(text) ?? [];
  const version = isIP(address);
  const maxBits = version === 4 ? 32 : 128;
  if (version === 0 || (version === 4 && text.includes('%')) || Number(bits) > maxBits)
    return undefined;
  if (Number(bits) === 0) return version === 4 ? ALL_IPV4 : ALL;
  return [`${withoutDots(address)}/${bits ?? maxBits}`];
}

/** Only an app that lists its proxies loads the package. */
export function rangeMatcher(ranges: string[]): (address: string) => boolean {
  const matches = (loadProxyAddr() as typeof proxyAddr).compile(ranges);
  return (address) => matches(withoutDots(address), 0);
}

// proxy-addr cannot read every IPv6 address that ends in an IPv4 one, such as `64:ff9b::1.2.3.4`.
function withoutDots(address: string): string {
  const isMixed = address.includes(':') && address.includes('.');
  return isMixed ? new URL(`http://[${address}]`).hostname.slice(1, -1) : address;
}
