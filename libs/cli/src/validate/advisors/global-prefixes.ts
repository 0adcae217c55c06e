import type { SourceFile } from '../../source/source.types.js';

const TEXT = /['"`]([\w./-]+)['"`]/.source;
const OPTION = new RegExp(`\\bprefix\\s*(?::\\s*(?:[^,}\\n'"\`]*${TEXT}|([\\w$]+))|[,}])`, 'g');

/** What may start every path, as `/api`: the kernel's `http.prefix`, and `setGlobalPrefix()`. */
export function globalPrefixes(files: readonly SourceFile[]): string[] {
  const fromCalls = files.flatMap(({ calls }) =>
    calls.flatMap((call) => (call.method === 'setGlobalPrefix' && call.arguments[0]?.text) || []),
  );
  const fromOptions = files
    .filter(({ text }) => /\bhttp\b|\bHttpKernelOptions\b/.test(text))
    .flatMap(({ text }) => [...text.matchAll(OPTION)])
    .flatMap(([, text, name = 'prefix']) => text ?? valuesOf(name, files));
  const names = [...fromCalls, ...fromOptions].map((it) => it.replace(/^\/+|\/+$/g, ''));
  return [...new Set(names)].filter(Boolean).map((name) => `/${name}`);
}

function valuesOf(name: string, files: readonly SourceFile[]): string[] {
  const constant = new RegExp(
    `\\bconst ${name.replaceAll('$', '\\$')}\\b[^=\\n]*=[^'"\`\\n]*${TEXT}`,
  );
  return files.flatMap(({ text }) => constant.exec(text)?.[1] ?? []);
}

/** The paths that a controller may have declared for this address, whose start it does not name. */
export function withoutPrefixes(address: string, prefixes: readonly string[]): string[] {
  const below = prefixes
    .filter((prefix) => `${address}/`.startsWith(`${prefix}/`))
    .map((prefix) => address.slice(prefix.length) || '/');
  const unversioned = (path: string) => path.replace(/^\/v\d[\w.]*(?=\/)/, '');
  return [...new Set([address, ...below].flatMap((path) => [path, unversioned(path)]))];
}
