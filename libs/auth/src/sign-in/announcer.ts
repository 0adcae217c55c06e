import { Injectable } from '@nestjs/common';
import { EventBus } from 'nestjs-rookery/core';
import { diagnostics, type AuthDiagnostic } from '../diagnostics.js';
import type { AuthEvent } from '../events.js';

/** Tells listeners and the diagnostics channel. */
@Injectable()
export class Announcer {
  constructor(private readonly events: EventBus) {}

  announce(type: AuthDiagnostic['type'], event: AuthEvent): Promise<void> {
    if (diagnostics.hasSubscribers) diagnostics.publish({ type, event } satisfies AuthDiagnostic);
    return this.events.emit(event);
  }
}
