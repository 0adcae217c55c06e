import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

const FORMAT = 'p1';
const MOST_REMEMBERED = 1000;
const LONGEST_REMEMBERED = 1024;

/** Names pages. It remembers recent names, since hashing is the dearest part of a hit. */
export class PageKeys {
  readonly #recent = new Map<string, string>();

  of(request: IncomingMessage, routeId: string, locale: string, vary: readonly string[]): string {
    const {
      headers,
      url = '',
      originalUrl = url,
    } = request as IncomingMessage & { originalUrl?: string };
    // No part can hold a line break, and an absent header differs from an empty one.
    const line = (name: string): string => `\n${headers[name]?.toString() ?? '\0'}`;
    let facts = `${routeId}\n${originalUrl}\n${locale}`;
    facts += line('host') + line('x-forwarded-host') + line('x-forwarded-proto');
    for (const name of vary) facts += `\n${name}${line(name)}`;
    const known = this.#recent.get(facts);
    if (known) return known;

    const [path, ...query] = originalUrl.split('?');
    // By name alone, and stably, since the order of one name's values has a meaning.
    const name = (pair: string): string => pair.split(/[=[%]/, 1)[0] ?? '';
    const pairs = query.join('?').split('&');
    pairs.sort((a, b) => Number(name(a) > name(b)) - Number(name(a) < name(b)));
    const hosts = [headers.host, headers['x-forwarded-host'], headers['x-forwarded-proto']];
    const varied = vary.map((header) => [header, headers[header]]);
    const parts = [FORMAT, routeId, hosts, path, pairs, locale, varied];
    const key = createHash('sha256').update(JSON.stringify(parts)).digest('base64url');
    if (this.#recent.size >= MOST_REMEMBERED) this.#recent.clear();
    if (facts.length <= LONGEST_REMEMBERED) this.#recent.set(facts, key);
    return key;
  }
}
