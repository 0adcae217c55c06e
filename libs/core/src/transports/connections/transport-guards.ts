import { Injectable, type ExecutionContext, type Type } from '@nestjs/common';

/** The checks that Nest has no place for. Each rejects with the error to answer. */
export interface TransportPolicy {
  /** Whether a client must pass guards to connect to this gateway. */
  guardsConnection(gateway: Type): boolean;
  /** Runs in the connection's first context, for each gateway on its server. */
  admitConnection(context: ExecutionContext): Promise<unknown>;
  /** Runs before a message's other guards. */
  admitMessage(context: ExecutionContext): true | Promise<true>;
  guardsField(resolver: Type, handler: object): boolean;
  admitField(context: ExecutionContext): Promise<unknown>;
  /** The client is connected or subscribed. It runs in the context in which the guards did. */
  feedBegan(kind: 'connection' | 'subscription'): void;
}

/** Where the auth library puts its policy. */
@Injectable()
export class TransportGuards {
  policy: TransportPolicy | undefined;
}
