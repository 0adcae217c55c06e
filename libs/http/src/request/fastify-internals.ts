import { ChangedPackageError } from '#core';

/** Whether the app has a parser for `'*'`. Fastify's own test denies it, and a second replaces it. */
export function hasCatchAllParser(fastify: object): boolean {
  const key = Object.getOwnPropertySymbols(fastify).find(
    ({ description }) => description === 'fastify.contentTypeParser',
  );
  const { customParsers } = Object(key && Reflect.get(fastify, key)) as {
    customParsers?: Partial<ReadonlyMap<string, unknown>>;
  };
  if (!customParsers?.has) throw new ChangedPackageError('fastify', 'its list of body parsers');
  return customParsers.has('');
}
