export type Graph = ReadonlyMap<string, ReadonlyMap<string, unknown>>;

/** For each group of nodes that reach one another, a shortest circle from its first node. */
export function findCycles(graph: Graph): string[][] {
  return tangles(graph).flatMap((tangle) => {
    const circle = shortestCircle(graph, tangle);
    return circle ? [circle] : [];
  });
}

// Tarjan's algorithm, with a stack of its own, since a chain of imports may be very long.
function tangles(graph: Graph): Set<string>[] {
  const order = new Map<string, number>();
  const open: string[] = [];
  const isOpen = new Set<string>();
  const found: Set<string>[] = [];
  const enter = (node: string) => {
    const frame = { node, low: order.size, start: open.length, next: graph.get(node)?.keys() };
    order.set(node, order.size);
    open.push(node);
    isOpen.add(node);
    return frame;
  };

  for (const root of graph.keys()) {
    const frames = order.has(root) ? [] : [enter(root)];
    for (let frame = frames.at(-1); frame; frame = frames.at(-1)) {
      const next = frame.next?.next().value;
      if (next !== undefined) {
        const seen = order.get(next);
        if (seen === undefined) frames.push(enter(next));
        else if (isOpen.has(next)) frame.low = Math.min(frame.low, seen);
        continue;
      }
      frames.pop();
      const parent = frames.at(-1);
      if (parent) parent.low = Math.min(parent.low, frame.low);
      if (frame.low !== order.get(frame.node)) continue;
      const tangle = open.splice(frame.start);
      for (const node of tangle) isOpen.delete(node);
      found.push(new Set(tangle));
    }
  }
  return found;
}

function shortestCircle(graph: Graph, tangle: ReadonlySet<string>): string[] | undefined {
  const start = [...tangle].reduce((least, node) => (node < least ? node : least));
  const cameFrom = new Map<string, string | undefined>([[start, undefined]]);
  for (const node of cameFrom.keys()) {
    for (const next of graph.get(node)?.keys() ?? []) {
      if (next === start) {
        const circle = [start];
        for (let at: string | undefined = node; at; at = cameFrom.get(at)) circle.push(at);
        return circle.reverse();
      }
      if (tangle.has(next) && !cameFrom.has(next)) cameFrom.set(next, node);
    }
  }
  return undefined;
}
