import type { IncomingHttpHeaders } from 'node:http';
import type { ByteRange, DiskEntry } from '../drivers/disk-driver.js';

export type FileAnswer =
  | { readonly status: 200 | 304 | 412 | 416; readonly range?: undefined }
  | { readonly status: 206; readonly range: ByteRange };

/** Weighs the conditions and the range of a GET or HEAD, in the order of RFC 9110. */
export function selectAnswer(
  method: 'GET' | 'HEAD',
  headers: IncomingHttpHeaders,
  file: DiskEntry,
): FileAnswer {
  const etag = `"${file.etag}"`;
  const modified = Math.floor(file.modifiedAt.getTime() / 1000) * 1000;
  const { 'if-match': match, 'if-none-match': noneMatch, 'if-range': ifRange, range } = headers;

  const changed = match
    ? !listsTag(match, [etag])
    : modified > Date.parse(headers['if-unmodified-since'] ?? '');
  if (changed) return { status: 412 };
  const fresh = noneMatch
    ? listsTag(noneMatch, [etag, `W/${etag}`])
    : modified <= Date.parse(headers['if-modified-since'] ?? '');
  if (fresh) return { status: 304 };

  const sameFile = !ifRange || ifRange === etag || ifRange === file.modifiedAt.toUTCString();
  return method === 'GET' && range && sameFile ? selectRange(range, file.size) : { status: 200 };
}

function listsTag(header: string, tags: readonly string[]): boolean {
  return header === '*' || header.split(',').some((tag) => tags.includes(tag.trim()));
}

// Several ranges, or a header that makes no sense, get the whole file, as the RFC allows.
function selectRange(header: string, size: number): FileAnswer {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header) ?? [];
  if (size === 0 || (!first && !last) || (first && last && Number(first) > Number(last))) {
    return { status: 200 };
  }
  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
  return start < size ? { status: 206, range: { start, end } } : { status: 416 };
}
