import type { ServerResponse } from 'node:http';

/** Adds a request header's name to `Vary`, once. */
export function addVary(response: ServerResponse, header: string): void {
  const current = response.getHeader('vary')?.toString();
  const names = current?.toLowerCase().split(/\s*,\s*/) ?? [];
  if (names.includes(header.toLowerCase()) || names.includes('*')) return;
  response.setHeader('Vary', current ? `${current}, ${header}` : header);
}
