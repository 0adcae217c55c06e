import { BlockList, isIP } from 'node:net';
import { OptionsError, type Environment } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';
import type { IntegrationConnectionOptions } from '../integration.options.js';

const PROTOCOLS = ['http:', 'https:'];
const LOOPBACK = 'localhost,127.0.0.0/8,::1';

/** The proxy of the options, else the one that the environment names for this URL. */
export function chooseProxy(
  read: OptionReader<IntegrationConnectionOptions>,
  target: URL,
  environment: Environment,
): URL | undefined {
  const given = read.url('proxy', PROTOCOLS);
  if (given) return given;

  const variable = (name: string): string | undefined =>
    environment.variable(name.toLowerCase()) ?? environment.variable(name);
  const name = target.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const text = variable(name);
  const exempt = `${LOOPBACK},${variable('NO_PROXY') ?? ''}`.toLowerCase().split(/[\s,]+/);
  if (!text || exempt.some((entry) => entry && covers(entry, target))) return undefined;

  const href = text.includes('://') ? text : `http://${text}`;
  if (URL.canParse(href) && PROTOCOLS.includes(new URL(href).protocol)) return new URL(href);
  const problem = "must be an http: or https: URL. Correct it, or set the option 'proxy'.";
  throw new OptionsError('Environment', `${name} ${problem}`, name);
}

/** Whether one entry of NO_PROXY (`*`, a domain, an address or a CIDR range) names the URL. */
function covers(entry: string, target: URL): boolean {
  const host = target.hostname.replace(/^\[|\]$/g, '');
  const [, network = '', bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (bits) return inRange(host, network, Number(bits));
  if (entry === '*' || entry === host) return true;

  const [, name = entry, port] = /^(.+):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (target.port || (target.protocol === 'https:' ? '443' : '80'))) return false;
  const domain = name.replace(/^\*?\./, '');
  return target.hostname === domain || target.hostname.endsWith(`.${domain}`);
}

function inRange(address: string, network: string, bits: number): boolean {
  const version = isIP(address);
  if (!version || version !== isIP(network) || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(address, family);
}
