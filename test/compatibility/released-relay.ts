import { randomUUID } from 'node:crypto';

/** The statements that release 0.1.0 sends to the outbox, on a pg client. */
export function releasedRelay(client) {
  const now = () => new Date().toISOString();
  const CRASHES = `CASE WHEN claim IS NULL THEN 0
    ELSE coalesce(substring(claim FROM ':(\\d+)$')::int, 0) + 1 END`;
  return {
    add: (topic, payload) =>
      client.query(
        `INSERT INTO rookery_outbox (id, version, topic, payload, context, created_at, available_at)
         VALUES ($1, 1, $2, $3, '{}', $4::text::timestamptz, $4::text::timestamptz)
         ON CONFLICT (id) DO NOTHING`,
        [randomUUID(), topic, JSON.stringify(payload), now()],
      ),
    /** Claims all that is due, completes it, and gives the payloads. */
    async deliver(topic) {
      const { rows } = await client.query(
        `WITH due AS (
           SELECT id FROM rookery_outbox WHERE topic = $1 AND available_at <= $3 AND version <= 1
           ORDER BY available_at, position FOR UPDATE SKIP LOCKED)
         UPDATE rookery_outbox SET claim = $2 || ':' || ${CRASHES}, attempts = attempts + 1,
           available_at = available_at + interval '1h'
         WHERE id = ANY (ARRAY(SELECT id FROM due)) RETURNING id, claim, payload`,
        [topic, randomUUID(), now()],
      );
      for (const { id, claim } of rows) {
        await client.query('DELETE FROM rookery_outbox WHERE id = $1 AND claim = $2', [id, claim]);
      }
      return rows.map(({ payload }) => JSON.parse(payload)).sort();
    },
    retry: (id) =>
      client.query(
        `UPDATE rookery_outbox SET dead_at = NULL, attempts = 0, available_at = $2
         WHERE id = $1 AND dead_at IS NOT NULL`,
        [id, now()],
      ),
  };
}
