import { AuthEvent } from '../events.js';

/** A policy refused `authorize()` or `@Authorize()`. The request does not wait for listeners. */
export class AccessRefusedEvent extends AuthEvent {
  constructor(
    /** The name of the policy's class. */
    readonly policy: string,
    readonly action: string,
    /** Undefined for a guest. */
    readonly userId: string | undefined,
    /** Whether the caller was told that the record does not exist. */
    readonly isHidden: boolean,
    address?: string,
  ) {
    super(address);
  }
}
