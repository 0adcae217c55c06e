import { AuthEvent } from '../events.js';
import type { PasskeyRefusal } from './errors.js';

/** `userId` is the owner of the passkey that the answer names, or the user who registers one. */
export class PasskeyRefusedEvent extends AuthEvent {
  constructor(
    readonly reason: PasskeyRefusal,
    readonly userId: string | undefined,
    address?: string,
  ) {
    super(address);
  }
}
