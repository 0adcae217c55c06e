import type { OutboxIndex } from './outbox-dialect.js';

const INDEXES: Record<OutboxIndex, string> = {
  id: 'PRIMARY',
  due: 'rookery_outbox_due_idx',
  orderKey: 'rookery_outbox_order_key_stage_position_idx',
  uniqueKey: 'rookery_outbox_unique_key_idx',
};

/** InnoDB locks what it reads. Left to itself it reads all of a small table, and locks its gaps. */
export const table = (index: OutboxIndex, alias = 'o'): string =>
  `rookery_outbox ${alias} FORCE INDEX (${INDEXES[index]})`;

export const text = (column: string): string => `CONVERT(${column} USING utf8mb4)`;
