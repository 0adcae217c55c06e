import { isUtf8 } from 'node:buffer';

/** A file's text, with its own line endings, and the way back to bytes of the same encoding. */
export interface TextFile {
  readonly text: string;
  readonly encode: (text: string) => Buffer;
}

const BOM = '\ufeff';

/** Encoding the text again gives the same bytes, so that an edit changes only what it adds. */
export function openText(bytes: Buffer): TextFile {
  const isEven = bytes.length % 2 === 0;
  const isLittle = isEven && ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0);
  const isBig = isEven && !isLittle && ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0);
  // Latin-1 maps every byte to itself, and so keeps any 8-bit encoding.
  const encoding = isLittle || isBig ? 'utf16le' : isUtf8(bytes) ? 'utf8' : 'latin1';
  const ordered = (buffer: Buffer): Buffer => (isBig ? Buffer.from(buffer).swap16() : buffer);
  const whole = ordered(bytes).toString(encoding);
  const mark = whole.startsWith(BOM) ? BOM : '';
  return {
    text: whole.slice(mark.length),
    encode: (text) => ordered(Buffer.from(mark + text, encoding)),
  };
}

export function lineBreakOf(text: string): string {
  return text.includes('\r\n') ? '\r\n' : '\n';
}

/** `text` followed by `lines`, which start on a line of their own and get its line endings. */
export function appendLines(text: string, lines: string): string {
  const start = text === '' || text.endsWith('\n') ? '' : '\n';
  return text + `${start}${lines.trimEnd()}\n`.replace(/\r?\n/g, lineBreakOf(text));
}
