import { Injectable } from '@nestjs/common';
import { StoreAccess } from '../drivers/store-access.js';
import { digest } from '../opaque-token.js';

/** Lets one caller have a code or a challenge. No rollback gives it back, as none ends a session. */
@Injectable()
export class SingleUse {
  constructor(private readonly stores: StoreAccess) {}

  /** True for only the first caller within `ms`, across all instances. */
  async claim(secret: string, ms: number): Promise<boolean> {
    const key = `v1:used:${digest(secret)}`;
    const { count } = await this.stores.use('throttle', (it, now) => it.increment(key, ms, now));
    return count === 1;
  }
}
