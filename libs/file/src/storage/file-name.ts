import { randomBytes } from 'node:crypto';
import { InvalidPathError } from '../errors.js';
import { MAX_PATH_BYTES } from './normalize-path.js';

/** File systems allow 255 bytes; the rest is room for a suffix. */
const MAX_NAME_BYTES = 240;
// Controls, halves of surrogate pairs, and the marks that make "fdp.exe" read as "exe.pdf".
const INVISIBLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufeff]/gu;
const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;
const EXTENSION = /(\.tar)?\.[\p{L}\p{N}_+-]{1,16}$/iu;

const bytesIn = (text: string): number => Buffer.byteLength(text);

/** A client's name for a file, fit to show and to keep in a row: no folders, no controls. */
export function displayName(given: string): string {
  const last = given.slice(Math.max(given.lastIndexOf('/'), given.lastIndexOf('\\')) + 1);
  const visible = last.replace(INVISIBLE, '').normalize('NFC').trim();
  let end = visible.length;
  // Windows drops them, which would turn "run.exe." into "run.exe".
  while (end > 0 && /[.\s]/.test(visible.charAt(end - 1))) end--;
  return shorten(visible.slice(0, end), 255, (text) => text.length) || 'file';
}

/** A name that every file system and S3 can hold, and that is neither hidden nor a device. */
export function storedName(given: string): string {
  const name = displayName(given).replace(/[<>:"|?*]/g, '_');
  const plain = name.startsWith('.') || DEVICE.test(name) ? `_${name}` : name;
  return shorten(plain, MAX_NAME_BYTES, bytesIn);
}

/** In lower case and without the dot; empty when there is none. */
export function extensionOf(name: string): string {
  return splitName(name).ending.split('.').at(-1)?.toLowerCase() ?? '';
}

/** `a/report.pdf` as `a/report-3f9c01d2ab.pdf`, shortened to a path that can be read again. */
export function withRandomSuffix(path: string): string {
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  const suffix = `-${randomBytes(5).toString('hex')}`;
  const room = Math.min(MAX_NAME_BYTES, MAX_PATH_BYTES - bytesIn(folder + suffix));
  const name = shorten(path.slice(folder.length), room, bytesIn);
  if (bytesIn(name) > room) {
    throw new InvalidPathError(path, 'it is taken, and too long to be given a suffix');
  }
  const { stem, ending } = splitName(name);
  return folder + stem + suffix + ending;
}

function splitName(name: string): { stem: string; ending: string } {
  const ending = EXTENSION.exec(name)?.[0] ?? '';
  return { stem: name.slice(0, name.length - ending.length), ending };
}

function shorten(name: string, limit: number, measure: (text: string) => number): string {
  if (measure(name) <= limit) return name;
  const { stem, ending } = splitName(name);
  let kept = '';
  for (const character of stem) {
    if (measure(kept + character + ending) > limit) break;
    kept += character;
  }
  // Cutting must not uncover an extension that the whole name did not have.
  return ending ? kept + ending : kept.replaceAll('.', '_').trimEnd();
}
