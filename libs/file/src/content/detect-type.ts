import { isAscii } from 'node:buffer';
import { fileTypeFromBuffer, fileTypeFromFile, supportedExtensions } from 'file-type';
import { formatOf, UNKNOWN_TYPE } from './formats.js';
import { readTextSample, typeOfText } from './text-sample.js';
import type { Fingerprint } from './fingerprint.js';

/** Extensions that file-type knows, but under which files without that signature are common. */
const AMBIGUOUS = new Set('dat dmg stl pgp reg mts it alias ps eps aac nef arw dng'.split(' '));

export interface DetectedType {
  readonly mimeType: string;
  readonly matchesExtension: boolean;
}

interface Signature {
  readonly type: string;
  readonly extension?: string;
}

/** What a file's bytes are. The extension only chooses among types that look alike, such as CSV. */
export async function detectType(
  path: string,
  fingerprint: Fingerprint,
  extension: string,
): Promise<DetectedType> {
  const { type, extension: found } = await readSignature(path, fingerprint);
  const format = formatOf(extension);
  if (format?.refines.includes(type)) return { mimeType: format.type, matchesExtension: true };
  const matchesExtension = format
    ? format.type === type || format.tolerates.includes(type)
    : found === extension || !supportedExtensions.has(extension) || AMBIGUOUS.has(extension);
  return { mimeType: type, matchesExtension };
}

async function readSignature(path: string, { head, size }: Fingerprint): Promise<Signature> {
  const sample = readTextSample(head);
  // Text comes first: many signatures are two or three letters, and a CSV may start with "BMW".
  if (sample && (sample.isUnicode || isAscii(head.subarray(0, 4)))) {
    return { type: typeOfText(sample.text) };
  }
  const reading = size > head.length ? fileTypeFromFile(path) : fileTypeFromBuffer(head);
  // It throws on some damaged files, which are then of no known type.
  const found = await reading.catch(() => undefined);
  if (!found) return { type: sample ? typeOfText(sample.text) : UNKNOWN_TYPE };
  const type = found.mime.replace(/;.*/, '').toLowerCase();
  return { type: type === 'image/apng' ? 'image/png' : type, extension: found.ext };
}
