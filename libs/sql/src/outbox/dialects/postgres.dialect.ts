import type { SqlStatement } from '../../drivers/driver.js';
import { isWaiting, type NewRow } from '../outbox-row.js';
import { hasServerCode, stripesOf, type OutboxDialect } from './outbox-dialect.js';
import { claim, claimSuspect, NO_WAIT_FOR_DISK, timestamp } from './postgres-claim.js';
import { rowValues } from './row-values.js';

export const WAKE_CHANNEL = 'rookery_outbox';

/** The first half of our advisory locks' names: 'rkob'. */
const LOCK_CLASS = 0x726b6f62;

// The lock keeps the twin from starting before this commit, whose writes it must see. A stricter
// level cannot see the latest rows, so there the sequencer drops the new row afterwards.
const HAS_NO_TWIN = `WHERE unique_key IS NULL
  OR current_setting('transaction_isolation') <> 'read committed'
  OR NOT EXISTS (SELECT FROM rookery_outbox twin
    WHERE twin.unique_key = added.unique_key AND ${isWaiting('twin')} FOR SHARE SKIP LOCKED)`;

export const POSTGRES: OutboxDialect = {
  knownColumns: `SELECT 1 FROM pg_attribute
    WHERE attrelid = to_regclass('rookery_outbox') AND attname IN ('id', 'stage')`,
  notify: (sender) => `NOTIFY ${WAKE_CHANNEL}, '${sender}'`,
  maxName: Infinity,
  isMissingTable: (error) => hasServerCode(error, '42P01'),

  isIn: (column, list) => `${column} = ANY (${list}::text[])`,
  text: (column) => column,
  table: (_index, alias = 'o') => `rookery_outbox ${alias}`,
  deleteById: 'DELETE FROM rookery_outbox o',
  // Plain SQL has no way to raise an error, so it divides by zero.
  mustMatch: {
    statement: (change, count) => `WITH changed AS (${change} RETURNING 1)
      SELECT FROM changed HAVING 1 / (count(*) = ${count})::int = 0`,
    isFailure: (error) => hasServerCode(error, '22012'),
  },
  prune: (table, column, limit) => `DELETE FROM ${table} WHERE ${column} < $1
    AND ctid = ANY (ARRAY(SELECT ctid FROM ${table} WHERE ${column} < $1 LIMIT ${limit}))`,

  lockKeys: (rows) => ({
    name: 'rookery_outbox_lock_keys',
    text: `SELECT count(pg_advisory_xact_lock(${LOCK_CLASS}, stripe)) FROM unnest($1::int[]) stripe`,
    values: [stripesOf(rows.flatMap(({ orderKey, uniqueKey }) => [orderKey, uniqueKey]))],
  }),
  lockSequencer: { text: `SELECT pg_advisory_xact_lock(${LOCK_CLASS}, -1), ${NO_WAIT_FOR_DISK}` },
  lockNamed: `INSERT INTO rookery_outbox_locks (name, state) VALUES ($1, '')
    ON CONFLICT (name) DO UPDATE SET state = '' WHERE false`,

  insert,
  recordHandled: `INSERT INTO rookery_inbox (consumer, message_id, handled_at)
    VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,

  claim,
  claimSuspect,
};

// Only statements that read no table are prepared. A plan that was made while the table was nearly
// empty reads all of it, and would be kept when a million rows arrive.
function insert(rows: readonly NewRow[], now: number): SqlStatement {
  const { columns, names, values, hasUniqueKey } = rowValues(rows, now, timestamp);
  const isOne = values.length === 1;
  const parameters = columns.map(([, type], index) => `$${index + 1}::${type}${isOne ? '' : '[]'}`);
  const source = isOne ? `(VALUES (${parameters.join(', ')}))` : `unnest(${parameters.join(', ')})`;
  return {
    name: hasUniqueKey
      ? undefined
      : `rookery_outbox_add_${isOne ? 'one' : 'many'}_${columns.length}`,
    text: `INSERT INTO rookery_outbox (${names}) SELECT * FROM ${source} AS added (${names})
      ${hasUniqueKey ? HAS_NO_TWIN : ''} ON CONFLICT (id) DO NOTHING`,
    joinsCommit: !hasUniqueKey,
    values: isOne ? values[0] : columns.map((_, index) => values.map((row) => row[index])),
  };
}
