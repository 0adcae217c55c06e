/**
 * Packages that do nothing as they load, and that Rookery resolves as the app does. Each library
 * brings those that it loads on use.
 */
const SAFE =
  /^(?:nestjs-rookery\/(?!testing$)\w+|@nestjs\/(?:common|core|swagger)|@prisma\/client\/runtime\/client|class-validator|rxjs)$/;
const LOADED_BY: Readonly<Record<string, readonly string[]>> = {
  '@nestjs/core': ['@nestjs/platform-express'],
  'nestjs-rookery/kernel': ['@nestjs/platform-express', '@nestjs/swagger'],
  'nestjs-rookery/database': ['@electric-sql/pglite', 'pglite-prisma-adapter'],
};
/** These patch packages as they load, so they have to come first. */
const INSTRUMENTING = /^(?:@opentelemetry\/(?!api$)|@sentry\/|dd-trace|elastic-apm-node|newrelic)/;

/** Which packages to load ahead of an app that imports `specifiers`. */
export function preloadedPackages(specifiers: readonly string[]): string[] {
  if (specifiers.some((name) => INSTRUMENTING.test(name))) return [];
  const safe = specifiers.filter((name) => SAFE.test(name));
  return [...new Set([...safe, ...safe.flatMap((name) => LOADED_BY[name] ?? [])])];
}
