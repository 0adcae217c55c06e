import { showValue } from '#core';
import { JsonTokens } from './json-tokens.js';

export interface CatalogueEntry {
  readonly text: string;
  readonly line: number;
}

const MAX_DEPTH = 32;

/** A catalogue's texts by their dotted keys. `null` is read as an empty text. */
export function parseCatalogue(json: string, file: string): Map<string, CatalogueEntry> {
  const tokens = new JsonTokens(json, file);
  const entries = new Map<string, CatalogueEntry>();

  function readValue(path: readonly string[]): void {
    if (path.length > MAX_DEPTH) {
      tokens.fail(`keys are nested more than ${MAX_DEPTH} deep. Use dotted keys.`);
    }
    if (tokens.skip('{')) readMembers('}', () => readValue([...path, readKey()]));
    else if (tokens.skip('[')) readMembers(']', (index) => readValue([...path, String(index)]));
    else readText(path.join('.'));
  }

  function readMembers(closer: string, readMember: (index: number) => void): void {
    if (tokens.skip(closer)) return;
    for (let index = 0; ; index++) {
      readMember(index);
      if (tokens.skip(closer)) return;
      const { line } = tokens;
      if (!tokens.skip(',')) tokens.unexpected(`',' or '${closer}'`);
      if (tokens.current === closer) tokens.fail(`remove the comma before '${closer}'.`, line);
    }
  }

  function readKey(): string {
    const key = tokens.string('a key in double quotes');
    if (!tokens.skip(':')) tokens.unexpected("':'");
    return key;
  }

  function readText(key: string): void {
    const { line } = tokens;
    const text = tokens.skip('null') ? '' : tokens.string('a text in double quotes');
    const first = entries.get(key);
    if (first && first.text !== text) {
      tokens.fail(`${showValue(key)} has another text on line ${first.line}. Remove one.`, line);
    }
    entries.set(key, { text, line });
  }

  if (tokens.current !== '{') tokens.unexpected("'{', which starts a catalogue");
  readValue([]);
  if (!tokens.skip('')) tokens.unexpected('the end of the file');
  return entries;
}
