import { Secret } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';

export interface RedisNode {
  readonly host: string;
  readonly port: number;
}

export interface RedisAddress {
  readonly mode: 'single' | 'cluster' | 'sentinel';
  readonly nodes: readonly [RedisNode, ...RedisNode[]];
  readonly isTls: boolean;
  readonly db: number;
  /** The name under which the sentinels know the master. */
  readonly master: string | undefined;
  readonly login: Secret<{ username?: string; password?: string; sentinelPassword?: string }>;
  /** For people. */
  readonly description: string;
}

const PROTOCOLS = ['', '+cluster', '+sentinel'].flatMap((end) => [`redis${end}:`, `rediss${end}:`]);
const FORMS = {
  single: { query: [], example: 'redis://user:password@host:6379/0' },
  cluster: { query: ['node'], example: 'redis+cluster://user:password@a:6379?node=b:6379' },
  sentinel: {
    query: ['node', 'sentinelPassword'],
    example: 'redis+sentinel://user:password@a:26379/mymaster/0?node=b:26379',
  },
};

export function readRedisUrl(
  read: Pick<OptionReader<{ url?: unknown }>, 'url' | 'fail'>,
): RedisAddress | undefined {
  const url = read.url('url', PROTOCOLS);
  if (!url) return undefined;
  const mode = (/\+(\w+)/.exec(url.protocol)?.[1] ?? 'single') as RedisAddress['mode'];
  const form: { query: string[]; example: string } = FORMS[mode];
  // No part of the URL is shown: a password that was not percent-encoded may be in any of them.
  const fail = (problem: string): never =>
    read.fail(
      'url',
      `${problem}. Write it like ${form.example}, with the password percent-encoded.`,
    );

  if (url.hash || [...url.searchParams.keys()].some((key) => !form.query.includes(key))) {
    fail('has a query that is not known');
  }
  // A slash in the password ends the host early, and puts the rest of it into the path.
  if (url.pathname.includes('@')) fail('has an @ after its host');
  const path = url.pathname.split('/').filter(Boolean);
  const master = mode === 'sentinel' ? decode(path.shift() ?? fail('names no master')) : undefined;
  const db = path.join('/') || '0';
  if (!/^\d{1,5}$/.test(db) || (mode === 'cluster' && db !== '0')) fail('has a wrong database');

  const node = (text: string): RedisNode => {
    const [, host, port] = /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?$/i.exec(text) ?? [];
    if (host === undefined || Number(port) > 65_535) return fail('has a missing or wrong host');
    const usual = mode === 'sentinel' ? 26_379 : 6379;
    return { host: host.replace(/^\[|\]$/g, ''), port: Number(port ?? usual) };
  };
  const first = node(url.host);
  const kinds = { single: '', cluster: ' Cluster', sentinel: ` '${master ?? ''}' by Sentinel` };
  return {
    mode,
    master,
    nodes: [first, ...url.searchParams.getAll('node').map(node)],
    isTls: url.protocol.startsWith('rediss'),
    db: Number(db),
    login: new Secret({
      username: decode(url.username) || undefined,
      password: decode(url.password) || undefined,
      sentinelPassword: url.searchParams.get('sentinelPassword') ?? undefined,
    }),
    description: `Redis${kinds[mode]} at ${url.hostname}:${first.port}`,
  };
}

// A lone percent sign stands for itself.
function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
