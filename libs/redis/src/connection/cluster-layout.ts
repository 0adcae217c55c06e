import type { Cluster, Redis } from 'ioredis';

const SLOTS = 16_384;

/** The servers that hold all keys between them. */
export interface Layout {
  readonly masters: readonly Redis[];
  /** Differs from an earlier one if keys may have changed their server since. */
  readonly version: string;
}

/** One line of CLUSTER NODES. */
interface Member {
  readonly id: string;
  readonly address: string;
  readonly isSelf: boolean;
  /** Such as `0-5460`, `5461`, or `[5462->-id]` for one that is being moved. */
  readonly slots: readonly string[];
}

/**
 * Undefined while the cluster is changing. ioredis learns of a change only when a command meets it,
 * and drops a master that it loses, so its list counts only once the masters have confirmed it.
 */
export async function clusterLayout(cluster: Cluster): Promise<Layout | undefined> {
  const known = await confirm(cluster.nodes('master')).catch(() => undefined);
  if (known) return known;
  await new Promise<void>((resolve, reject) => {
    cluster.refreshSlotsCache((error) => (error ? reject(error) : resolve()));
  });
  return confirm(cluster.nodes('master'));
}

/** They must agree on who has which slot, have every slot between them, and be moving none. */
async function confirm(masters: readonly Redis[]): Promise<Layout | undefined> {
  const views = await Promise.all(masters.map(membersSeenBy));
  const [version, ...others] = new Set(views.map(describe));
  if (version === undefined || others.length > 0) return undefined;
  const slots = new Set(views.flatMap(ownSlots));
  if ([...slots].some((range) => range.startsWith('['))) return undefined;
  const count = [...slots].reduce((sum, range) => sum + size(range), 0);
  return count === SLOTS ? { masters, version } : undefined;
}

async function membersSeenBy(node: Redis): Promise<Member[]> {
  const lines = String(await node.cluster('NODES')).split('\n');
  return lines.map((line) => {
    const [id = '', address = '', flags = '', ...rest] = line.trim().split(' ');
    return { id, address, isSelf: flags.includes('myself'), slots: rest.slice(5) };
  });
}

function describe(view: readonly Member[]): string {
  const owners = view.filter(({ slots }) => slots.length > 0);
  const lines = owners.map(({ id, slots }) => `${id} ${slots.join(' ')}`);
  return lines.sort().join('\n');
}

/** By address, since a proxy may answer for several shards. */
function ownSlots(view: readonly Member[]): string[] {
  const self = view.find(({ isSelf }) => isSelf);
  return view.filter(({ address }) => address === self?.address).flatMap(({ slots }) => slots);
}

function size(range: string): number {
  const [first = 0, last = first] = range.split('-').map(Number);
  return last - first + 1;
}
