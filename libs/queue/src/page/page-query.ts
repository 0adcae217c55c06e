const OUTCOMES = ['retried', 'discarded', 'gone'] as const;

/** What came of a form. */
export type Outcome = (typeof OUTCOMES)[number];

/** What the visitor has chosen to see. All of it is in the query. */
export interface PageView {
  /** Narrows the running jobs and the dead letters. */
  readonly topic?: string | undefined;
  /** Whether the page reloads itself. */
  readonly isLive?: boolean;
  readonly outcome?: Outcome | undefined;
}

export function readView(query: URLSearchParams): PageView {
  return {
    topic: query.get('topic')?.replaceAll('\0', '') || undefined,
    isLive: query.has('live'),
    outcome: OUTCOMES.find((outcome) => outcome === query.get('done')),
  };
}

export function linkTo({ topic, isLive, outcome }: PageView, more: object = {}): string {
  const fields = Object.entries({ topic, live: isLive ? '1' : undefined, done: outcome, ...more });
  const given = fields.filter((field): field is [string, string] => field[1] !== undefined);
  return `?${new URLSearchParams(given).toString()}`;
}
