const OUTCOMES = ['retried', 'discarded', 'gone'] as const;

/** What came of a form. */
export type FormOutcome = (typeof OUTCOMES)[number];

/** What the visitor has chosen to see. All of it is in the query. */
export interface PageQuery {
  /** Narrows the running jobs and the dead letters. */
  readonly topic?: string | undefined;
  /** Whether the page reloads itself. */
  readonly isLive?: boolean;
  readonly outcome?: FormOutcome | undefined;
}

export function readPageQuery(search: URLSearchParams): PageQuery {
  return {
    topic: search.get('topic')?.replaceAll('\0', '') || undefined,
    isLive: search.has('live'),
    outcome: OUTCOMES.find((outcome) => outcome === search.get('done')),
  };
}

export function linkTo({ topic, isLive, outcome }: PageQuery, more: object = {}): string {
  const fields = Object.entries({ topic, live: isLive ? '1' : undefined, done: outcome, ...more });
  const given = fields.filter((field): field is [string, string] => field[1] !== undefined);
  return `?${new URLSearchParams(given).toString()}`;
}
