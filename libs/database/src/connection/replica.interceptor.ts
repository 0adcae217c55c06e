import type { Runtime } from '#core';
import type { Endpoint, Interceptor } from './endpoint.js';
import {
  invoke,
  isModelWrite,
  type Operation,
  type PrismaTransactionOptions,
} from './operation.js';
import type { PrismaRequest } from './prisma-internals.js';
import { extensionTransaction } from './prisma-transaction.js';

const REPLICA_READ = {};

export function readOnReplica(
  replica: Endpoint,
  read: Operation,
  runtime: Runtime,
): Promise<unknown> {
  // Awaited inside the task, since the query starts only then.
  return runtime.asTask(REPLICA_READ, async () => await invoke(replica.client, read));
}

/**
 * Leaves a replica only the reads that were sent to it. Its extensions hold its client, as does a
 * method that they add to a row, and what else they do belongs to the writer and the caller's unit.
 */
export class ReplicaInterceptor implements Interceptor {
  constructor(
    private readonly writer: Endpoint,
    private readonly runtime: Runtime,
  ) {}

  request(request: PrismaRequest): Promise<unknown> {
    const stays = request.hasTransaction || (this.#isReading && !isModelWrite(request.operation));
    return stays ? request.send() : request.handTo(this.writer.client);
  }

  transaction(
    client: object,
    work: unknown,
    options?: PrismaTransactionOptions,
  ): Promise<unknown> | undefined {
    if (this.#isReading) return undefined;
    return extensionTransaction(this.runtime.unitOfWork, client, work, options);
  }

  get #isReading(): boolean {
    return this.runtime.task === REPLICA_READ && !this.runtime.unit;
  }
}
