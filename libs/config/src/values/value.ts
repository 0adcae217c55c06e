import { InvalidConfigError } from '../errors.js';
import { describeSource, type FileSource, type ConfigValueSource } from '../source.js';

/** A value as a file writes it. */
export interface ValueDefinition {
  readonly name: string;
  readonly text: string;
  readonly isQuoted: boolean;
  /** Whether `${…}` in it is plain text. */
  readonly isVerbatim?: boolean;
  readonly source: FileSource;
}

/** A variable or a YAML scalar after substitution, and before casting. */
export interface Value {
  /** The variable's name, or the scalar's path. */
  readonly name: string;
  readonly text: string;
  readonly isQuoted: boolean;
  readonly source: ConfigValueSource;
  /** The variables that were substituted into it. */
  readonly parts: readonly Value[];
}

/** The error for one value, which `IssueList` gathers with the others. */
export function invalidValue(
  { name, source }: Pick<Value, 'name' | 'source'>,
  code: string,
  problem: string,
): InvalidConfigError {
  const message = `${name} (${describeSource(source)}): ${problem}`;
  return new InvalidConfigError([{ path: name, code, message, source }]);
}
