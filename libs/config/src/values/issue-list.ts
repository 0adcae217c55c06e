import { InvalidConfigError, type ConfigIssue } from '../errors.js';

/** Gathers the problems of many values, so that one error reports them all. */
export class IssueList {
  readonly #issues = new Set<ConfigIssue>();
  readonly #failedKeys = new Set<string>();

  /** What `read` returns, or undefined after noting what is wrong with `key`. */
  attempt<T>(key: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InvalidConfigError)) throw error;
      for (const issue of error.issues) this.#issues.add(issue);
      this.#failedKeys.add(key);
      return undefined;
    }
  }

  /** Leaves out a key that could not be read, which a schema would only report as missing. */
  add(issue: ConfigIssue): void {
    if (!this.#failedKeys.has(issue.path)) this.#issues.add(issue);
  }

  throwIfAny(): void {
    if (this.#issues.size > 0) throw new InvalidConfigError([...this.#issues]);
  }
}
