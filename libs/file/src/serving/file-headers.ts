import { displayName } from '../storage/file-name.js';

/** Gives the file an origin of its own, with no script, and lets it load nothing. */
export const SANDBOX = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'";

/** Whether a browser shows the type without running anything in the page's origin. */
export function isPassive(type: string): boolean {
  return /^((image|audio|video)\/[\w.-]+|application\/pdf)$/.test(type) && !/svg|xml/.test(type);
}

/** RFC 6266: an ASCII name for old clients, and the real one for all others. */
export function contentDisposition(kind: 'inline' | 'attachment', given: string): string {
  const name = displayName(given);
  const ascii = name.replace(/[^ -~]|["%]/gu, '_');
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `${kind}; filename="${ascii}"${ascii === name ? '' : `; filename*=UTF-8''${encoded}`}`;
}
