import { BlockList } from 'node:net';
import validatorIp from 'validator/lib/isIP.js';
import { violation } from '../issues/violation.js';
import { ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

export interface IpOptions {
  /** Default: either. */
  version?: 4 | 6;
  /** Whether private, loopback, link-local, multicast and reserved ranges pass. Default: true. */
  allowPrivate?: boolean;
}

const MAX_LENGTH = 100;

// prettier-ignore
const NOT_PUBLIC = [
  '0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12',
  '192.0.0.0/24', '192.0.2.0/24', '192.168.0.0/16', '198.18.0.0/15', '198.51.100.0/24',
  '203.0.113.0/24', '224.0.0.0/3', '::/96', '64:ff9b:1::/48', '100::/64', '2001:db8::/32',
  '3fff::/20', 'fc00::/7', 'fe80::/9', 'ff00::/8',
];

/** An IP address. */
export function ip(options: IpOptions = {}): BuiltInRule<string> {
  const reader = ruleOptions('ip', options, ['version', 'allowPrivate']);
  const version = reader.oneOf('version', [4, 6]);
  const isRefused = addressRanges(reader.boolean('allowPrivate') === false ? NOT_PUBLIC : []);
  const failure = version ? violation('ip_version', { version }) : violation('ip');
  return defineRule({
    expects: 'string',
    jsonSchema: { format: version && `ipv${version}` },
    check: (value) => {
      if (value.length > MAX_LENGTH || !validatorIp.default(value, version)) return failure;
      return isRefused(value) ? violation('ip_private') : undefined;
    },
  });
}

/** A test for addresses in these ranges. An IPv4 range also holds its `::ffff:` addresses. */
export function addressRanges(ranges: readonly string[]): (address: string) => boolean {
  const familyOf = (address: string) => (address.includes(':') ? 'ipv6' : 'ipv4');
  const list = new BlockList();
  for (const range of ranges) {
    const [network = '', prefix] = range.split('/');
    list.addSubnet(network, Number(prefix), familyOf(network));
  }
  return (address) =>
    ranges.length > 0 && list.check(address.replace(/%.*/, ''), familyOf(address));
}
