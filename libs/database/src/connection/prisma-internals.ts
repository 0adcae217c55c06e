// All that Rookery uses of @prisma/client beyond its documented API.
import { DatabaseError } from 'nestjs-rookery/sql';
import type { Operation, PrismaLike } from './operation.js';

/** A query on its way to the database, after every extension has seen it. */
export interface PrismaRequest {
  readonly operation: Operation;
  /** Whether it was made in a transaction that Prisma itself has opened. */
  readonly hasTransaction: boolean;
  /** In the transaction of `transactionClient`, if one is given. */
  send(transactionClient?: PrismaLike): Promise<unknown>;
  /** As a query of another server's client, whose extensions do not see it again. */
  handTo(client: PrismaLike): Promise<unknown>;
}

interface RequestParams {
  jsModelName?: string;
  action: string;
  args: unknown;
  transaction?: unknown;
}

interface ClientInternals {
  _executeRequest?: (this: object, params: RequestParams) => Promise<unknown>;
  _createPrismaPromise(run: (transaction: unknown) => Promise<unknown>): PromiseLike<unknown>;
}

/**
 * Shows `route` every query of this client and of all that are derived from it. An extension keeps
 * references to clients that Rookery never sees, and no public hook reaches their queries.
 */
export function interceptRequests(
  client: PrismaLike,
  route: (request: PrismaRequest) => Promise<unknown>,
): void {
  const internals = client as unknown as ClientInternals;
  const execute = internals._executeRequest;
  if (typeof execute !== 'function') throw unsupportedPrisma();
  internals._executeRequest = function (params) {
    const { jsModelName: model, action: method, args } = params;
    return route({
      operation: { model, method, args: [args], relations: [] },
      hasTransaction: params.transaction !== undefined,
      handTo: (other) => (other as unknown as Required<ClientInternals>)._executeRequest(params),
      send: async (transactionClient) => {
        if (!transactionClient) return execute.call(this, params);
        return (transactionClient as unknown as ClientInternals)._createPrismaPromise(
          (transaction) => execute.call(this, { ...params, transaction }),
        );
      },
    });
  };
}

/** No public call tells an index's fields, or which field is `@updatedAt`. */
export function schemaTextOf(client: object): string {
  const config = Reflect.get(client, '_engineConfig') as { inlineSchema?: unknown } | undefined;
  if (typeof config?.inlineSchema === 'string') return config.inlineSchema;
  // A test's stand-in for the client has no schema.
  if (Reflect.get(client, Symbol.toStringTag) !== 'PrismaClient') return '';
  throw unsupportedPrisma();
}

export function unsupportedPrisma(cause?: unknown): DatabaseError {
  return new DatabaseError(
    'Rookery does not work with this version of @prisma/client. Install a version that ' +
      'docs/compatibility.md lists, or upgrade Rookery.',
    { code: 'database.unsupported_client', cause },
  );
}
