import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { targetOf } from '#core';

const FORMAT = 'p1';
const MAX_RECENT_KEYS = 1000;
const MAX_FACTS_LENGTH = 1024;

/** Names pages. It remembers recent names, since hashing is the dearest part of a hit. */
export class PageKeys {
  readonly #recent = new Map<string, string>();

  of(request: IncomingMessage, routeId: string, locale: string, vary: readonly string[]): string {
    const { headers } = request;
    const target = targetOf(request);
    let facts = `${routeId}\n${target}\n${locale}${line(headers.host)}`;
    facts += line(headers['x-forwarded-host']) + line(headers['x-forwarded-proto']);
    for (const name of vary) facts += `\n${name}${line(headers[name])}`;
    const known = this.#recent.get(facts);
    if (known) return known;

    const [path, ...query] = target.split('?');
    const hosts = [headers.host, headers['x-forwarded-host'], headers['x-forwarded-proto']];
    const varied = vary.map((header) => [header, headers[header]]);
    const parts = [FORMAT, routeId, hosts, path, sortedPairs(query.join('?')), locale, varied];
    const key = createHash('sha256').update(JSON.stringify(parts)).digest('base64url');
    if (this.#recent.size >= MAX_RECENT_KEYS) this.#recent.clear();
    if (facts.length <= MAX_FACTS_LENGTH) this.#recent.set(facts, key);
    return key;
  }
}

/** No header can hold a line break, and an absent one differs from an empty one. */
function line(header: string | string[] | undefined): string {
  return header === undefined ? '\n\0' : `\n${header.toString()}`;
}

/** By name alone, and stably, since the order of one name's values has a meaning. */
function sortedPairs(query: string): string[] {
  const name = (pair: string): string => pair.split(/[=[%]/, 1)[0] ?? '';
  return query.split('&').sort((a, b) => Number(name(a) > name(b)) - Number(name(a) < name(b)));
}
