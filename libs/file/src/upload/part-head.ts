const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"((?:\\"(?!\s*(?:;|$))|[^"])*)"|([^;"]*))\s*/y;

/** What a part of a form says about itself. */
export interface PartHead {
  readonly field: string;
  /** Undefined for a text field; empty for a file input in which nothing was chosen. */
  readonly filename: string | undefined;
  readonly contentType: string;
}

/**
 * Reads a part's headers, which arrive with one character for each byte. Busboy's own reader is
 * not used: it misses a `filename*` that follows a quoted `filename`. Undefined when malformed.
 */
export function readPartHead(
  headers: Readonly<Record<string, string[] | undefined>>,
): PartHead | undefined {
  const parameters = readDisposition(headers['content-disposition']?.[0] ?? '');
  const field = parameters?.get('name');
  if (!parameters || field === undefined) return undefined;
  const plain = parameters.get('filename');
  return {
    field: decodePlain(field),
    filename: decodeExtended(parameters.get('filename*')) ?? (plain && decodePlain(plain)),
    contentType: headers['content-type']?.[0]?.toLowerCase() ?? '',
  };
}

function readDisposition(header: string): Map<string, string> | undefined {
  const kind = /^\s*form-data\s*/i.exec(header);
  if (!kind) return undefined;
  const parameters = new Map<string, string>();
  let end = (PARAMETER.lastIndex = kind[0].length);
  for (let match; (match = PARAMETER.exec(header)); end = PARAMETER.lastIndex) {
    const [, name = '', quoted, bare = ''] = match;
    // Any other backslash is left alone, since old browsers send Windows paths unescaped.
    parameters.set(name.toLowerCase(), quoted?.replaceAll('\\"', '"') ?? bare.trim());
  }
  return /^[;\s]*$/.test(header.slice(end)) ? parameters : undefined;
}

// Browsers send raw UTF-8, and a quote as %22.
function decodePlain(value: string): string {
  const utf8 = Buffer.from(value, 'latin1').toString();
  return (utf8.includes('\ufffd') ? value : utf8).replaceAll('%22', '"');
}

/** RFC 8187: `UTF-8''%C3%9Cberblick.pdf`. */
function decodeExtended(value = ''): string | undefined {
  const [, charset, encoded] = /^(utf-8|iso-8859-1)'[^']*'(.+)$/i.exec(value) ?? [];
  const bytes = encoded?.replace(/%([\da-f]{2})/gi, (_escape, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  return bytes && charset?.toLowerCase() === 'utf-8'
    ? Buffer.from(bytes, 'latin1').toString()
    : bytes;
}
