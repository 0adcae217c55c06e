import type { ErrorKind, Issue } from './rookery-error.js';

/** The body of every error response: RFC 9457 with Rookery's extensions. */
export interface Problem {
  type: string;
  title: string;
  status: number;
  /** For people, in their locale. */
  detail: string;
  /** For programs. */
  code: string;
  requestId?: string;
  errors?: readonly Issue[];
  /** In development only. */
  stack?: string[];
  /** Those members of an HttpException's object body whose names mean something else here. */
  original?: Readonly<Record<string, unknown>>;
}

/** An app's clients expect its own `errors` under that name, in whatever form it has. */
export function problemJson(problem: Problem): string {
  if (problem.original?.errors === undefined) return JSON.stringify(problem);
  const { errors, ...others } = problem.original;
  const original = Object.keys(others).length > 0 ? others : undefined;
  return JSON.stringify({ ...problem, errors, original });
}

export const STATUS_OF_KIND: Readonly<Record<ErrorKind, number>> = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'too-large': 413,
  unsupported: 415,
  'rule-violation': 422,
  'rate-limited': 429,
  failure: 500,
  upstream: 502,
  unavailable: 503,
  timeout: 504,
};

export const PROBLEM_TYPE = 'application/problem+json';
