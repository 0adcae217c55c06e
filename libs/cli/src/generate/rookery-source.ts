import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isPlainObject } from '#core';
import { ownPackage, readPackage, ROOKERY } from '../project/packages.js';

/** What a new app should depend on to get the Rookery that is running now. */
export function ownSource(): string {
  const { folder, manifest } = ownPackage();
  if (basename(dirname(folder)) !== 'node_modules') return `file:${folder}`;
  // A project or npx's cache, whose package.json says where this copy came from.
  const host = dirname(dirname(folder));
  const lists = existsSync(join(host, 'package.json')) ? readPackage(host).manifest : {};
  const given = [lists.dependencies, lists.devDependencies]
    .filter(isPlainObject)
    .map((list) => list[ROOKERY])
    .find((source) => typeof source === 'string');
  const isOutsideRegistry = given !== undefined && given.includes('/');
  return isOutsideRegistry || given?.startsWith('file:')
    ? absoluteSource(given, host)
    : `^${String(manifest.version)}`;
}

/** A relative path would lead elsewhere from inside the new app. */
export function absoluteSource(source: string, from: string): string {
  const isPath = /^(?:file:|\.{1,2}[\\/]|\/)|^[^:]+\.(?:tgz|tar\.gz)$/.test(source);
  return isPath ? `file:${resolve(from, source.replace(/^file:(?:\/\/(?=\/))?/, ''))}` : source;
}
