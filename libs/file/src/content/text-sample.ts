/* eslint-disable no-control-regex -- control characters are what tells text from other bytes */

// All but tab, line ends, form feed, the end-of-file mark of DOS, and escape.
const CONTROL = /[\0-\x08\x0b\x0e-\x19\x1c-\x1f]/;
const PROLOG = /\s+|<\?[^>]*>|<!--.*?-->|<!doctype\s(?!\s*html)[^>[]*(?:\[[^\]]*\]\s*)?>/isy;

/** Formats that have a signature and may consist of nothing but text. */
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^%PDF-/, 'application/pdf'],
  [/^\{\\rtf/, 'application/rtf'],
  [/^%!PS/, 'application/postscript'],
];

export interface TextSample {
  readonly text: string;
  /** False for an 8-bit encoding such as Windows-1252, in which any bytes are valid. */
  readonly isUnicode: boolean;
}

/** The start of a file as text, or undefined if it is none. The last character may be cut. */
export function readTextSample(head: Buffer): TextSample | undefined {
  let sample: TextSample;
  try {
    const decoder = new TextDecoder(encodingOf(head), { fatal: true });
    sample = { text: decoder.decode(head, { stream: true }), isUnicode: true };
  } catch {
    sample = { text: head.toString('latin1'), isUnicode: false };
  }
  return CONTROL.test(sample.text) ? undefined : sample;
}

/** The type that a text declares by how it starts. */
export function typeOfText(text: string): string {
  const signed = SIGNATURES.find(([signature]) => signature.test(text));
  if (signed) return signed[1];
  let start = 0;
  for (PROLOG.lastIndex = 0; PROLOG.test(text);) start = PROLOG.lastIndex;
  const root = text.slice(start, start + 64);
  if (/^<(\w+:)?svg[\s>/]/i.test(root)) return 'image/svg+xml';
  if (/^<(!doctype\s+html|html|head|body|script|iframe)[\s>]/i.test(root)) return 'text/html';
  return /^\s*<\?xml\s/.test(text) ? 'application/xml' : 'text/plain';
}

function encodingOf([first, second, third, fourth]: Buffer): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (second === 0 && fourth === 0) return 'utf-16le';
  return first === 0 && third === 0 ? 'utf-16be' : 'utf-8';
}
