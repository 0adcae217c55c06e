import type { SqlStatement } from '../../drivers/driver.js';
import type { LastWriter } from '../../transaction/last-writes.js';
import type { OutboxDialect } from '../dialects/outbox-dialect.js';
import type { ClaimedRow } from '../outbox-row.js';
import type { ClaimedRows } from './claimed-rows.js';
import { LeaseLost } from './completions.js';

/**
 * Records deliveries in the round trip of their handler's COMMIT. Nobody looks at the result before
 * the commit, so the statement itself fails if another attempt has taken a row over.
 */
export class CompletionWriter implements LastWriter<readonly ClaimedRow[]> {
  /** A handler may add a message under the id of its own, and the locks of keys must come last. */
  readonly goesFirst = true;

  constructor(
    private readonly claimed: ClaimedRows,
    private readonly mustMatch: NonNullable<OutboxDialect['mustMatch']>,
  ) {}

  statements(lists: readonly (readonly ClaimedRow[])[]): SqlStatement[] {
    const rows = ([] as ClaimedRow[]).concat(...lists);
    return this.claimed.completionOf(rows).map(({ isOrdered, text, values: [ids, claims] }) => ({
      name: isOrdered ? 'rookery_outbox_finish' : 'rookery_outbox_complete',
      text: this.mustMatch.statement(text, '$3'),
      values: [ids, claims, ids.length],
      joinsCommit: true,
    }));
  }

  explain(error: unknown): unknown {
    return this.mustMatch.isFailure(error) ? new LeaseLost() : error;
  }
}
