import type { Origin } from './origins.js';
import type { ParsedSource } from './parse-source.js';
import type { SourceReference } from './source.types.js';

interface Table {
  /** Where each name leads, and the files whose `export *` it passes on the way. */
  readonly names: Map<string, { origin: Origin; via: readonly string[] }>;
  /** A package that is re-exported whole, and so may be the source of any other name. */
  readonly fallback: { module: string; via: readonly string[] } | undefined;
}

const MAX_CHAIN_LENGTH = 100;

/** Follows every reference through the re-exports of other files. */
export function linkFiles(files: ReadonlyMap<string, ParsedSource>): void {
  const tables = new Map<string, Table>();
  const tableOf = (path: string): Table => {
    let table = tables.get(path);
    if (!table) tables.set(path, (table = buildTable(path, files)));
    return table;
  };

  const follow = ({ module, name }: SourceReference): Omit<SourceReference, 'line'> => {
    let members = name ? name.split('.') : [];
    const via: string[] = [];
    while (files.has(module) && via.length < MAX_CHAIN_LENGTH) {
      const [first, ...rest] = members;
      if (first === undefined) break;
      const { names, fallback } = tableOf(module);
      const step = names.get(first) ?? (fallback && whole(fallback, first));
      if (!step) break;
      const isDeclaredHere = step.origin.module === module;
      if (!isDeclaredHere) {
        via.push(module, ...step.via.filter((one) => one !== step.origin.module));
      }
      module = step.origin.module;
      members = [...step.origin.members, ...rest];
      if (isDeclaredHere) break;
    }
    // A package's default export stands for the package: `fs.writeFile`.
    if (!files.has(module) && members[0] === 'default') members.shift();
    return { module, name: members.join('.'), via };
  };

  for (const [path, { looseEnds }] of files) {
    for (const reference of looseEnds.references) {
      if (reference.module !== path) Object.assign(reference, follow(reference));
    }
    for (const { argument, reference } of looseEnds.constants) {
      argument.text = files.get(reference.module)?.exports.constants.get(reference.name);
    }
  }
}

function whole({ module, via }: NonNullable<Table['fallback']>, name: string) {
  return { origin: { module, members: [name] }, via };
}

// One table for each file keeps a barrel of n files from costing n steps for every name.
function buildTable(path: string, files: ReadonlyMap<string, ParsedSource>): Table {
  const names: Table['names'] = new Map();
  let fallback: Table['fallback'];
  const reached = new Map<string, readonly string[]>([[path, []]]);
  for (const [module, via] of reached) {
    const exports = files.get(module)?.exports;
    if (!exports) {
      fallback ??= { module, via };
      continue;
    }
    for (const [name, origin] of exports.named) {
      const isPassedOn = module === path || name !== 'default';
      if (isPassedOn && !names.has(name)) names.set(name, { origin, via });
    }
    for (const star of exports.stars) if (!reached.has(star)) reached.set(star, [...via, star]);
  }
  return { names, fallback };
}
