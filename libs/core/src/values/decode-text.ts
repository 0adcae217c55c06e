import { isUtf8 } from 'node:buffer';
import { RookeryError } from '../errors/rookery-error.js';

/** A text file as people save it (UTF-8 or UTF-16, BOM or not, any line ending), with LF. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = detectEncoding(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (text.includes('\0')) throw new Error('It holds a NUL character.');
    return text.replace(/\r\n?/g, '\n');
  } catch (cause) {
    const line = encoding === 'utf-8' ? firstUndecodableLine(bytes) : undefined;
    throw new RookeryError(
      `${file}${line ? `:${line}` : ''} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`,
      { code: 'core.unreadable_text', fields: { file, line }, cause },
    );
  }
}

function detectEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Without a BOM: the formats read here start with an ASCII character, half of which is zero.
  if (bytes[1] === 0) return 'utf-16le';
  return bytes[0] === 0 ? 'utf-16be' : 'utf-8';
}

function firstUndecodableLine(bytes: Uint8Array): number {
  const lines = Buffer.from(bytes).toString('latin1').split('\n');
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1;
}
