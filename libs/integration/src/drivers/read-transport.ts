import type { OptionReader } from '#core';
import type { HttpTransport } from './http-transport.js';
import { UndiciTransport } from './undici.transport.js';

/** The transport of the options, else undici. */
export function readTransport(
  read: Pick<OptionReader<{ transport?: HttpTransport }>, 'parse'>,
): HttpTransport {
  const given = read.parse('transport', 'an HttpTransport, with an open() method', (value) => {
    const transport = value as Partial<HttpTransport> | null;
    return typeof transport?.open === 'function' ? (transport as HttpTransport) : undefined;
  });
  return given ?? new UndiciTransport();
}
