import { HealthChecks } from 'nestjs-rookery/core';
import { cliCommand } from '../console/cli-command.js';

export const cacheClear = cliCommand(
  {
    name: 'cache:clear',
    description: 'Drop the entries of a cache, or those with a tag or a key pattern',
    arguments: { cache: { required: false, description: 'one of the named caches' } },
    options: {
      tag: { multiple: true, description: 'only entries with this tag; may be repeated' },
      pattern: { description: "only keys that match, such as 'user:*'" },
    },
  },
  async ({ cache: name, tag: tags, pattern }, invocation) => {
    const { Cache } = await import('nestjs-rookery/cache');
    const main = await invocation.service(Cache, 'CacheModule');
    const cache = name === undefined ? main : main.named(name);
    if (tags.length > 0) await cache.invalidateTags(tags);
    if (pattern !== undefined) await cache.deleteByKeyPattern(pattern);
    const isWhole = tags.length === 0 && pattern === undefined;
    if (isWhole) await cache.clear();

    const label = name === undefined ? 'cache' : `cache:${name}`;
    const connections = (await invocation.service(HealthChecks, 'CacheModule')).list();
    const driver = connections.find((connection) => connection.name === label)?.driver;
    if (/^memory/i.test(driver ?? 'memory')) {
      invocation.output.warning(
        'This cache is in memory, so a running app keeps its own. Restart that.',
      );
    }
    invocation.output.success(`Cleared ${isWhole ? '' : 'the matching entries of '}the ${label}.`);
  },
);
