// CommonJS, because `require` alone loads on use, returns at once and can be followed by a bundler.
// eslint-disable-next-line @typescript-eslint/no-require-imports
export = (): unknown => require('jsonc-parser/lib/umd/impl/scanner.js');
