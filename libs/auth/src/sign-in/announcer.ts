import { channel } from 'node:diagnostics_channel';
import { Injectable } from '@nestjs/common';
import { EventBus } from 'nestjs-rookery/core';
import type { AuthEvent } from '../events.js';

const diagnostics = channel('rookery:auth');

/** Tells listeners and the diagnostics channel. */
@Injectable()
export class Announcer {
  constructor(private readonly events: EventBus) {}

  announce(event: AuthEvent): Promise<void> {
    if (diagnostics.hasSubscribers) diagnostics.publish(event);
    return this.events.emit(event);
  }
}
