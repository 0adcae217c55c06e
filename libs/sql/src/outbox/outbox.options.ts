import type { Duration } from 'nestjs-rookery/core';

export interface OutboxOptions {
  /** Whether this process delivers messages. It can add them either way. Default: true. */
  relay?: boolean;
  /** How often to look for delayed messages and expired leases. Default: `'1s'`, on MySQL `'250ms'`. */
  pollInterval?: Duration;
  /** How long after a crash a message is given to another process. Default: `'30s'`. */
  lease?: Duration;
  /** How long dead letters and inbox records are kept. Default: `'30d'`. */
  retention?: Duration;
}
