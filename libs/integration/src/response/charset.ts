import { TextDecoder } from 'node:util';

const CHARSET = /;\s*charset\s*=\s*["']?([^\s;,"']+)/i;

export function declaredCharset(contentType: string | undefined): string | undefined {
  return contentType && CHARSET.exec(contentType)?.[1]?.toLowerCase();
}

/** The text, or undefined for an unknown charset. As in browsers, a byte order mark wins. */
export function decodeCharset(bytes: Buffer, declared: string | undefined): string | undefined {
  const marked = markedCharset(bytes);
  if (!marked && (!declared || declared === 'utf-8')) return bytes.toString();
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(marked ?? declared);
  } catch {
    return undefined;
  }
  // In one piece, some versions of Node read windows-1252 as Latin-1 and lose the euro sign.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function markedCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : undefined;
}
