import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';

/** What `writeHead` takes: an object, a list of pairs, or names and values in turn. */
export type GivenHeaders = OutgoingHttpHeaders | OutgoingHttpHeader[];

/** Sets the headers that were passed to `writeHead`, so that they can be read and changed. */
export function setGivenHeaders(response: ServerResponse, headers: GivenHeaders): void {
  if (!Array.isArray(headers)) {
    for (const name of Object.keys(headers)) {
      const value = headers[name];
      if (name && value !== undefined) response.setHeader(name, value);
    }
    return;
  }
  const pairs = Array.isArray(headers[0])
    ? (headers as string[][])
    : headers.flatMap((name, index) => (index % 2 ? [] : [[name, headers[index + 1]]]));
  const named = pairs.filter(([name]) => name) as [string, string][];
  // In two rounds, because a list may name one header several times.
  for (const [name] of named) response.removeHeader(name);
  for (const [name, value] of named) response.appendHeader(name, value);
}
