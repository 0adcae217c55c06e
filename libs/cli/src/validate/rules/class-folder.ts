import { posix } from 'node:path';
import type Picomatch from 'picomatch';
import type { ArchitectureRule, RuleBreach } from '../../architecture/architecture.js';
import { globsOf } from '../../architecture/folder-globs.js';
import type { SourceFile, ProjectSources } from '../../source/source.types.js';
import { kindOf, type ClassKind } from './class-kinds.js';

export const classFolder: ArchitectureRule = {
  id: 'layers/class-folder',
  async check(sources) {
    // Only now, since every app that has a command imports this file.
    const { default: picomatch } = await import('picomatch');
    const breaches: RuleBreach[] = [];
    for (const file of sources.files) {
      for (const type of file.classes) {
        const kind = kindOf(type);
        if (!kind || !isMisplaced(kind, file, sources, picomatch)) continue;
        if (kind.fitsShell && file.domain === undefined && file.layer === undefined) continue;
        breaches.push({
          file: file.path,
          line: type.line,
          message: `${type.name} is ${kind.noun}, but is not in the folder for those.`,
          fix: `Move it to ${folderFor(kind.layer, file, sources)}.`,
        });
      }
    }
    return breaches;
  },
};

function isMisplaced(
  kind: ClassKind,
  file: SourceFile,
  sources: ProjectSources,
  picomatch: typeof Picomatch,
): boolean {
  const { architecture, sourceRoot } = sources;
  if (architecture.layers[kind.layer]) return kind.layer !== file.layer;
  const { wanted, ignore } = globsOf(architecture, kind.layer);
  if (!kind.needsNoLayer || wanted.length === 0) return false;
  const inside = wanted.map((glob) => `${glob}/**`);
  return !picomatch(inside, { ignore })(posix.relative(sourceRoot, file.path));
}

/** Where a layer is for the domain of this file. */
export function folderFor(layer: string, file: SourceFile, sources: ProjectSources): string {
  const [glob = layer] = globsOf(sources.architecture, layer).wanted;
  const domain = file.domain === undefined ? '<domain>' : posix.basename(file.domain);
  return `${posix.join(sources.sourceRoot, glob.replace(/\*+/, domain))}/`;
}
