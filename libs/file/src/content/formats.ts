export const UNKNOWN_TYPE = 'application/octet-stream';

const OFFICE = 'application/vnd.openxmlformats-officedocument';
const OPEN_DOCUMENT = 'application/vnd.oasis.opendocument';
const OLD_OFFICE = 'application/x-cfb';
const MARKUP = ['text/html', 'image/svg+xml', 'application/xml'];
const MPEG_4 = ['video/mp4', 'video/x-m4v', 'video/quicktime', 'audio/mp4', 'audio/x-m4a'];

export interface Format {
  /** The type under which a file with this extension is served. */
  readonly type: string;
  /** What its bytes alone may look like, when that says less than the extension does. */
  readonly refines: readonly string[];
  /** Other types that do not contradict the extension. */
  readonly tolerates: readonly string[];
}

const binary = (type: string, ...tolerates: string[]): Format => ({ type, refines: [], tolerates });
const inside = (type: string, ...refines: string[]): Format => ({ type, refines, tolerates: [] });
const text = (type: string, ...tolerates: string[]): Format => ({
  type,
  refines: ['text/plain'],
  tolerates,
});

// Scripts are plain text, so that no page can load an upload as code.
const FORMATS: Readonly<Record<string, Format>> = {
  'jpg jpeg jpe jfif': binary('image/jpeg'),
  'png apng': binary('image/png'),
  gif: binary('image/gif'),
  webp: binary('image/webp'),
  avif: binary('image/avif'),
  heic: binary('image/heic', 'image/heif', 'image/heic-sequence', 'image/heif-sequence'),
  heif: binary('image/heif', 'image/heic', 'image/heic-sequence', 'image/heif-sequence'),
  bmp: binary('image/bmp'),
  ico: binary('image/x-icon'),
  'tif tiff': binary('image/tiff'),
  svg: binary('image/svg+xml'),
  pdf: binary('application/pdf'),
  rtf: binary('application/rtf'),
  epub: binary('application/epub+zip'),
  docx: binary(`${OFFICE}.wordprocessingml.document`),
  xlsx: binary(`${OFFICE}.spreadsheetml.sheet`),
  pptx: binary(`${OFFICE}.presentationml.presentation`),
  odt: binary(`${OPEN_DOCUMENT}.text`),
  ods: binary(`${OPEN_DOCUMENT}.spreadsheet`),
  odp: binary(`${OPEN_DOCUMENT}.presentation`),
  doc: inside('application/msword', OLD_OFFICE),
  xls: inside('application/vnd.ms-excel', OLD_OFFICE),
  ppt: inside('application/vnd.ms-powerpoint', OLD_OFFICE),
  msg: inside('application/vnd.ms-outlook', OLD_OFFICE),
  zip: binary('application/zip', 'application/java-archive'),
  'gz tgz': binary('application/gzip'),
  tar: binary('application/x-tar'),
  '7z': binary('application/x-7z-compressed'),
  mp3: binary('audio/mpeg'),
  wav: binary('audio/wav'),
  flac: binary('audio/flac'),
  'ogg oga opus': binary('audio/ogg', 'video/ogg', 'application/ogg'),
  m4a: inside('audio/mp4', 'audio/x-m4a', 'video/mp4'),
  'mp4 m4v': binary('video/mp4', ...MPEG_4, 'video/3gpp'),
  mov: binary('video/quicktime', ...MPEG_4),
  webm: binary('video/webm', 'video/matroska'),
  mkv: binary('video/matroska', 'video/webm'),
  'mpg mpeg': inside('video/mpeg', 'video/mp1s', 'video/mp2p'),
  woff: binary('font/woff'),
  woff2: binary('font/woff2'),
  ttf: binary('font/ttf', 'font/otf'),
  otf: binary('font/otf', 'font/ttf'),
  'txt text log ini css js mjs cjs sh bat ps1 py php phtml asp aspx jsp sql': text(
    'text/plain',
    ...MARKUP,
  ),
  csv: text('text/csv'),
  tsv: text('text/tab-separated-values'),
  'md markdown': text('text/markdown', ...MARKUP),
  json: text('application/json'),
  'yaml yml': text('application/yaml'),
  ics: text('text/calendar'),
  vcf: text('text/vcard'),
  vtt: text('text/vtt'),
  eml: text('message/rfc822'),
  xml: text('application/xml', ...MARKUP),
  'html htm xhtml': inside('text/html', 'text/plain', 'application/xml'),
};

const BY_EXTENSION = new Map(
  Object.entries(FORMATS).flatMap(([names, format]) =>
    names.split(' ').map((name) => [name, format] as const),
  ),
);

export function formatOf(extension: string): Format | undefined {
  return BY_EXTENSION.get(extension);
}

/** The usual extension of a type, if it is a common one. */
export function extensionFor(type: string): string | undefined {
  return [...BY_EXTENSION].find(([, format]) => format.type === type)?.[0];
}
