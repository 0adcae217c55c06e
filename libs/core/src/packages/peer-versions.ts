import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RookeryError } from '../errors/rookery-error.js';

/** The lowest version that works, and the first that is not known to. */
type Range = readonly [from: string, below?: string];

/**
 * The optional peers that have a driver. package.json accepts every version of them, since npm
 * would refuse the whole install over a driver that the app does not use.
 */
export const PEER_RANGES: Readonly<Record<string, Range>> = {
  '@aws-sdk/client-s3': ['3.700.0', '4'],
  '@aws-sdk/s3-request-presigner': ['3.700.0', '4'],
  '@electric-sql/pglite': ['0.4.3', '0.5'],
  '@electric-sql/pglite-tools': ['0.3.3', '0.4'],
  '@nestjs/swagger': ['11.0.0', '13'],
  '@nestjs/testing': ['11.0.0', '13'],
  '@opentelemetry/api': ['1.3.0', '2'],
  '@prisma/adapter-mariadb': ['7.0.0'],
  '@prisma/adapter-pg': ['7.0.0'],
  '@prisma/client': ['7.0.0'],
  '@simplewebauthn/server': ['13.0.0', '15'],
  amqplib: ['0.10.0'],
  'cache-manager': ['6.0.0', '8'],
  'class-transformer': ['0.5.1'],
  'class-validator': ['0.14.0'],
  ioredis: ['5.0.0', '7'],
  jose: ['6.0.0', '7'],
  keyv: ['5.0.3', '6'],
  memcache: ['1.7.0', '2'],
  mysql2: ['3.15.3', '4'],
  'openid-client': ['6.6.1', '7'],
  otpauth: ['9.3.0', '10'],
  pg: ['8.16.0', '9'],
  'pglite-prisma-adapter': ['0.7.2', '0.8'],
  typeorm: ['0.3.20', '2'],
  typescript: ['5.7.2', '7'],
};

/** A feature needs another version of an optional package than the one that is installed. */
export class UnsupportedVersionError extends RookeryError {
  constructor(feature: string, name: string, version: string, [from, below]: Range) {
    const range = below ? `>=${from} <${below}` : `>=${from}`;
    super(
      `${feature} needs ${name} ${range}, but ${version} is installed. ` +
        `Run: npm install "${name}@${range}"`,
      { code: 'core.unsupported_version', fields: { package: name, version, range } },
    );
  }
}

/** Throws if the package is outside its range. Where its version cannot be found, it passes. */
export function checkPeerVersion(feature: string, name: string): void {
  const range = PEER_RANGES[name];
  const version = range && installedVersion(name);
  if (!range || version === undefined) return;
  const [from, below] = range;
  if (isBelow(version, from) || (below && !isBelow(version, below))) {
    throw new UnsupportedVersionError(feature, name, version, range);
  }
}

/** False where the package's version cannot be found. */
export function isPeerBelow(name: string, bound: string): boolean {
  const version = installedVersion(name);
  return version !== undefined && isBelow(version, bound);
}

/** Reads the file itself, since a package's `exports` may hide it from `import`. */
function installedVersion(name: string): string | undefined {
  try {
    // webpack would leave `import.meta.dirname` in a CommonJS bundle, which then cannot start.
    let folder = dirname(fileURLToPath(import.meta.url));
    // A bundle holds its own copies, of which a node_modules nearby tells nothing.
    if (!/[/\\]core[/\\]src([/\\]packages)?$/.test(folder)) return undefined;
    while (folder !== dirname(folder)) {
      folder = dirname(folder);
      const file = join(folder, 'node_modules', name, 'package.json');
      if (!existsSync(file)) continue;
      const manifest = JSON.parse(readFileSync(file, 'utf8')) as { name: string; version: string };
      // A fork under an alias, or a build from source, has numbers of its own.
      const isRelease =
        manifest.name === name && /^(?!0\.0\.0)\d+\.\d+\.\d+/.test(manifest.version);
      return isRelease ? manifest.version : undefined;
    }
  } catch {
    // Loading the package reports what is wrong with it.
  }
  return undefined;
}

function isBelow(version: string, bound: string): boolean {
  const numbers = version.split('.').map((part) => Number.parseInt(part, 10));
  const differences = bound.split('.').map((part, index) => (numbers[index] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) < 0;
}
