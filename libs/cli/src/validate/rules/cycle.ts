import { posix } from 'node:path';
import type { RuleBreach, ArchitectureRule } from '../../architecture/architecture.js';
import { findCycles } from './find-cycles.js';

type Place = Pick<RuleBreach, 'file' | 'line'>;
type Edges = Map<string, Map<string, Place>>;

const MAX_SHOWN_STEPS = 8;

export const cycle: ArchitectureRule = {
  id: 'layers/cycle',
  *check(sources) {
    const files: Edges = new Map();
    const domains: Edges = new Map();
    for (const { path, domain, imports, references } of sources.files) {
      for (const { module, line, isTypeOnly } of imports) {
        if (!isTypeOnly && sources.file(module)) link(files, path, module, { file: path, line });
      }
      for (const { module, via, line } of domain ? references : []) {
        const other = [...via, module].map((step) => sources.file(step)?.domain).find(Boolean);
        if (domain && other && other !== domain) link(domains, domain, other, { file: path, line });
      }
    }
    for (const circle of findCycles(files)) {
      const fix = "Move what they share into a file of its own, or use 'import type' for a type.";
      yield* report(files, circle, `These files import each other: ${show(circle)}.`, fix);
    }
    for (const circle of findCycles(domains)) {
      const names = circle.map((folder) => posix.basename(folder));
      const fix = 'Let one of them publish an event that the other listens to, or merge them.';
      yield* report(domains, circle, `These domains depend on each other: ${show(names)}.`, fix);
    }
  },
};

function link(edges: Edges, from: string, to: string, place: Place): void {
  const targets = edges.get(from) ?? new Map<string, Place>();
  if (!targets.has(to)) edges.set(from, targets.set(to, place));
}

function report(edges: Edges, circle: string[], message: string, fix: string) {
  const [from = '', to = ''] = circle;
  const place = edges.get(from)?.get(to);
  return place ? [{ ...place, message, fix }] : [];
}

function show(circle: readonly string[]): string {
  const hidden = circle.length - MAX_SHOWN_STEPS;
  if (hidden <= 1) return circle.join(' → ');
  return [...circle.slice(0, MAX_SHOWN_STEPS - 2), `(${hidden} more)`, ...circle.slice(-2)].join(
    ' → ',
  );
}
