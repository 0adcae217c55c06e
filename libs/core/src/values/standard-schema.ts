import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Issue } from '../errors/rookery-error.js';

export type SchemaResult<T> = { value: T; issues?: undefined } | { issues: Issue[] };

/** Runs any Standard Schema and gives its issues in our form. */
export async function checkSchema<T>(
  schema: StandardSchemaV1<unknown, T>,
  input: unknown,
): Promise<SchemaResult<T>> {
  const result = await schema['~standard'].validate(input);
  return result.issues ? { issues: result.issues.map(toIssue) } : { value: result.value };
}

export function toIssue(issue: StandardSchemaV1.Issue): Issue {
  const keys = (issue.path ?? []).map((step) => (typeof step === 'object' ? step.key : step));
  const code = 'code' in issue && typeof issue.code === 'string' ? issue.code : 'invalid';
  return { path: formatPath(keys), code, message: issue.message };
}

/** `['items', 2, 'quantity']` as `items[2].quantity`. */
export function formatPath(keys: readonly PropertyKey[]): string {
  return keys.reduce<string>((path, key) => {
    if (typeof key === 'number') return `${path}[${key}]`;
    return path ? `${path}.${String(key)}` : String(key);
  }, '');
}

/** Issues on one line, for a message that a developer reads. */
export function summarizeIssues(issues: readonly Issue[]): string {
  const shown = issues
    .slice(0, 5)
    .map(({ path, message }) => (path ? `${path}: ${message}` : message));
  return shown.join('; ') + (issues.length > 5 ? `; and ${issues.length - 5} more` : '');
}
