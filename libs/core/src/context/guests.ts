import { Injectable } from '@nestjs/common';
import { FrameStore } from './frame-store.js';

/** Spares a hot path the promise of `RequestContext.identify()` when there is nobody to look up. */
@Injectable()
export class Guests {
  constructor(private readonly frames: FrameStore) {}

  /** False when the running request has a user, or may turn out to have one. */
  get isCertain(): boolean {
    const scope = this.frames.getStore()?.scope;
    return scope?.userId === undefined && scope?.findUser === undefined;
  }
}
