// CommonJS, because `require` alone loads on use, returns at once and can be followed by a bundler.
// Without the `try`, a bundler would fail on an app that does not have the package.
export = (): unknown => {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return require('@opentelemetry/api');
  } catch {
    return undefined;
  }
};
