import type { AbstractHttpAdapter, HttpAdapterHost } from '@nestjs/core';
import { onAdapterSet } from '../../packages/nest-internals.js';

/** Calls back with the HTTP adapter, which a testing module gets late and a worker never. */
export function onAdapter(
  host: HttpAdapterHost,
  use: (adapter: AbstractHttpAdapter) => void,
): void {
  onAdapterSet(host, () => {
    const adapter = host.httpAdapter as AbstractHttpAdapter | null | undefined;
    if (adapter) use(adapter);
  });
}
