import type { RuleBreach, ArchitectureRule } from '../../architecture/architecture.js';
import type { SourceReference, SourceFile, ProjectSources } from '../../source/source.types.js';

/** A reference that breaks a rule. A file gets one finding for each `subject`. */
export interface ReferenceBreach {
  readonly subject: string;
  readonly message: string;
  readonly fix: string;
}

export type Judge = (reference: SourceReference) => ReferenceBreach | undefined;

/** A rule that judges each reference of the files for which `judgeFor` gives a judge. */
export function referenceRule(
  id: string,
  judgeFor: (file: SourceFile, sources: ProjectSources) => Judge | undefined,
): ArchitectureRule {
  return {
    id,
    *check(sources): Iterable<RuleBreach> {
      for (const file of sources.files) {
        const judge = judgeFor(file, sources);
        const reported = new Set<string>();
        for (const reference of judge ? file.references : []) {
          const breach = judge?.(reference);
          if (!breach || reported.has(breach.subject)) continue;
          reported.add(breach.subject);
          const { message, fix } = breach;
          yield { file: file.path, line: reference.line, message, fix };
        }
      }
    },
  };
}

/** Whether a reference is one of these exports of `module`, or a member of one. */
export function isExport(
  reference: SourceReference | undefined,
  module: string,
  ...names: readonly string[]
): boolean {
  return reference?.module === module && names.includes(exportOf(reference));
}

/** `promises` for `promises.writeFile`. */
export function exportOf({ name }: SourceReference): string {
  return name.split('.', 1)[0] ?? '';
}

/** `@scope/name` for `@scope/name/sub/path`. */
export function packageOf({ module }: SourceReference): string {
  return module.split('/', module.startsWith('@') ? 2 : 1).join('/');
}
